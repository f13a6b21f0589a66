//! Vendors' libraries that softpio lacks, known by the names that programs use from them.

/// Each library with the names, or the starts of names if they end in `*`, that give it away.
const LIBRARIES: &[(&str, &[&str])] = &[
    ("Tc2_System", &["Tc2_System", "ADS*", "FB_File*", "T_Ams*", "GETCURTASKINDEX*", "TwinCAT_SystemInfoVarList"]),
    (
        "Tc2_Utilities",
        &["Tc2_Utilities", "FB_FormatString*", "FB_LocalSystemTime", "NT_GetTime", "T_Arg", "TIMESTRUCT"],
    ),
    ("Tc2_EtherCAT", &["Tc2_EtherCAT", "FB_Ec*"]),
    ("Tc2_TcpIp", &["Tc2_TcpIp", "FB_Socket*", "T_HSOCKET"]),
    ("Tc3_EventLogger", &["Tc3_EventLogger", "FB_TcMessage", "FB_TcAlarm", "TcEventSeverity"]),
    ("Tc3_JsonXml", &["Tc3_JsonXml", "FB_Json*", "FB_Xml*"]),
    ("for PLCopen motion (SM3_Basic, Tc2_MC2)", &["SM3_*", "Tc2_MC2", "MC_*", "SMC_*", "AXIS_REF*"]),
    ("SysFile", &["SysFile*"]),
    ("SysDir", &["SysDir*"]),
    ("SysSocket", &["SysSock*"]),
    ("SysCom", &["SysCom*"]),
    ("SysTask", &["SysTask*"]),
    ("SysProcess", &["SysProcess*"]),
    ("SysSem", &["SysSem*"]),
    ("SysTypes", &["SysTypes*", "RTS_*"]),
    ("CmpApp", &["CmpApp", "AppGet*"]),
    ("CmpLog", &["CmpLog", "LogAdd*"]),
    ("CmpIecTask", &["CmpIecTask", "IecTask*"]),
    ("CAA Types", &["CAA"]),
    ("CAA File", &["FILE"]),
    ("CAA DTUtil", &["DTU"]),
    ("CAA Net Base Services", &["NBS"]),
    ("Common Behaviour Model", &["CBM", "CBML"]),
    ("StringUtils", &["Stu"]),
    ("VisuElems", &["VisuElem*", "VisuUtils", "VU"]),
    ("IoDrvModbus", &["IoDrvModbus*", "ModbusFB"]),
    ("IoDrvEtherCAT", &["IoDrvEtherCAT*", "ETC_*"]),
    ("for CANopen", &["CIA405", "_3SCOS"]),
];

/// The library that `name` is taken to come from.
pub fn library_of(name: &str) -> Option<&'static str> {
    let matches = |pattern: &&str| match pattern.strip_suffix('*') {
        Some(start) => name.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start)),
        None => name.eq_ignore_ascii_case(pattern),
    };
    LIBRARIES.iter().find(|(_, patterns)| patterns.iter().any(matches)).map(|&(library, _)| library)
}
