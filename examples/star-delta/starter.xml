<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0200" xmlns:xhtml="http://www.w3.org/1999/xhtml">
  <fileHeader companyName="" productName="softpio example" productVersion="1" creationDateTime="2026-01-01T00:00:00"/>
  <contentHeader name="Starter">
    <coordinateInfo>
      <fbd><scaling x="1" y="1"/></fbd>
      <ld><scaling x="1" y="1"/></ld>
      <sfc><scaling x="1" y="1"/></sfc>
    </coordinateInfo>
  </contentHeader>
  <types>
    <dataTypes/>
    <pous>
      <pou name="Starter" pouType="program">
        <interface>
          <localVars>
            <variable name="run_up"><type><BOOL/></type></variable>
            <variable name="star_time"><type><derived name="TON"/></type></variable>
            <variable name="pause"><type><derived name="TON"/></type></variable>
          </localVars>
        </interface>
        <body>
          <LD>
            <leftPowerRail localId="1">
              <position x="0" y="0"/>
            </leftPowerRail>
            <vendorElement localId="2">
              <position x="0" y="0"/>
              <alternativeText><xhtml:p>Start and seal in. Stop and the overload relay are wired normally closed.</xhtml:p></alternativeText>
              <addData><data name="http://www.3s-software.com/plcopenxml/fbdelementtype" handleUnknown="implementation">
                <ElementType xmlns="">networktitle</ElementType>
              </data></addData>
            </vendorElement>
            <contact localId="3">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="1"/></connectionPointIn>
              <variable>start</variable>
            </contact>
            <contact localId="4">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="1"/></connectionPointIn>
              <variable>line</variable>
            </contact>
            <contact localId="5">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="3"/><connection refLocalId="4"/></connectionPointIn>
              <variable>stop_ok</variable>
            </contact>
            <contact localId="6">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="5"/></connectionPointIn>
              <variable>overload_ok</variable>
            </contact>
            <coil localId="7">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="6"/></connectionPointIn>
              <variable>line</variable>
            </coil>
            <vendorElement localId="8">
              <position x="0" y="0"/>
              <alternativeText><xhtml:p>Run up in star.</xhtml:p></alternativeText>
              <addData><data name="http://www.3s-software.com/plcopenxml/fbdelementtype" handleUnknown="implementation">
                <ElementType xmlns="">networktitle</ElementType>
              </data></addData>
            </vendorElement>
            <contact localId="9">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="1"/></connectionPointIn>
              <variable>line</variable>
            </contact>
            <inVariable localId="10">
              <position x="0" y="0"/>
              <expression>T#3s</expression>
            </inVariable>
            <block localId="11" typeName="TON" instanceName="star_time">
              <position x="0" y="0"/>
              <inputVariables>
                <variable formalParameter="IN">
                  <connectionPointIn><connection refLocalId="9"/></connectionPointIn>
                </variable>
                <variable formalParameter="PT">
                  <connectionPointIn><connection refLocalId="10"/></connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables><variable formalParameter="Q"/><variable formalParameter="ET"/></outputVariables>
            </block>
            <coil localId="12">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="11" formalParameter="Q"/></connectionPointIn>
              <variable>run_up</variable>
            </coil>
            <vendorElement localId="13">
              <position x="0" y="0"/>
              <alternativeText><xhtml:p>Star and delta lock each other out.</xhtml:p></alternativeText>
              <addData><data name="http://www.3s-software.com/plcopenxml/fbdelementtype" handleUnknown="implementation">
                <ElementType xmlns="">networktitle</ElementType>
              </data></addData>
            </vendorElement>
            <contact localId="14">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="1"/></connectionPointIn>
              <variable>line</variable>
            </contact>
            <contact localId="15" negated="true">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="14"/></connectionPointIn>
              <variable>run_up</variable>
            </contact>
            <contact localId="16" negated="true">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="15"/></connectionPointIn>
              <variable>delta</variable>
            </contact>
            <coil localId="17">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="16"/></connectionPointIn>
              <variable>star</variable>
            </coil>
            <vendorElement localId="18">
              <position x="0" y="0"/>
              <alternativeText><xhtml:p>Let the arc in the star contactor die before delta closes.</xhtml:p></alternativeText>
              <addData><data name="http://www.3s-software.com/plcopenxml/fbdelementtype" handleUnknown="implementation">
                <ElementType xmlns="">networktitle</ElementType>
              </data></addData>
            </vendorElement>
            <contact localId="19">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="1"/></connectionPointIn>
              <variable>run_up</variable>
            </contact>
            <contact localId="20" negated="true">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="19"/></connectionPointIn>
              <variable>star</variable>
            </contact>
            <inVariable localId="21">
              <position x="0" y="0"/>
              <expression>T#100ms</expression>
            </inVariable>
            <block localId="22" typeName="TON" instanceName="pause">
              <position x="0" y="0"/>
              <inputVariables>
                <variable formalParameter="IN">
                  <connectionPointIn><connection refLocalId="20"/></connectionPointIn>
                </variable>
                <variable formalParameter="PT">
                  <connectionPointIn><connection refLocalId="21"/></connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables><variable formalParameter="Q"/><variable formalParameter="ET"/></outputVariables>
            </block>
            <coil localId="23">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="22" formalParameter="Q"/></connectionPointIn>
              <variable>delta</variable>
            </coil>
          </LD>
        </body>
      </pou>
    </pous>
  </types>
  <instances><configurations/></instances>
</project>
