<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0200" xmlns:xhtml="http://www.w3.org/1999/xhtml">
  <fileHeader companyName="" productName="softpio example" productVersion="1" creationDateTime="2026-01-01T00:00:00"/>
  <contentHeader name="Mixer">
    <coordinateInfo>
      <fbd><scaling x="1" y="1"/></fbd>
      <ld><scaling x="1" y="1"/></ld>
      <sfc><scaling x="1" y="1"/></sfc>
    </coordinateInfo>
  </contentHeader>
  <types>
    <dataTypes/>
    <pous>
      <pou name="Mixer" pouType="program">
        <interface/>
        <body>
          <SFC>
            <step localId="1" name="Idle" initialStep="true">
              <position x="0" y="0"/>
            </step>
            <transition localId="2">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="1"/></connectionPointIn>
              <condition><inline name=""><ST><xhtml:p>NOT hold</xhtml:p></ST></inline></condition>
            </transition>
            <step localId="3" name="Fill">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="2"/></connectionPointIn>
            </step>
            <actionBlock localId="4">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="3"/></connectionPointIn>
              <action localId="0" qualifier="N">
                <relPosition x="0" y="0"/>
                <reference name="inlet"/>
              </action>
            </actionBlock>
            <transition localId="5">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="3"/></connectionPointIn>
              <condition><inline name=""><ST><xhtml:p>level &gt;= 80.0</xhtml:p></ST></inline></condition>
            </transition>
            <simultaneousDivergence localId="6">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="5"/></connectionPointIn>
            </simultaneousDivergence>
            <step localId="7" name="Heat">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="6"/></connectionPointIn>
            </step>
            <actionBlock localId="8">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="7"/></connectionPointIn>
              <action localId="0" qualifier="N">
                <relPosition x="0" y="0"/>
                <reference name="heater"/>
              </action>
            </actionBlock>
            <transition localId="9">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="7"/></connectionPointIn>
              <condition><inline name=""><ST><xhtml:p>temperature &gt;= 60.0</xhtml:p></ST></inline></condition>
            </transition>
            <step localId="10" name="Hot">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="9"/></connectionPointIn>
            </step>
            <step localId="11" name="Stir">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="6"/></connectionPointIn>
            </step>
            <actionBlock localId="12">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="11"/></connectionPointIn>
              <action localId="0" qualifier="S">
                <relPosition x="0" y="0"/>
                <reference name="stirrer"/>
              </action>
              <action localId="0" qualifier="L" duration="T#500ms">
                <relPosition x="0" y="0"/>
                <reference name="additive"/>
              </action>
            </actionBlock>
            <transition localId="13">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="11"/></connectionPointIn>
              <condition><inline name=""><ST><xhtml:p>Stir.t &gt;= T#3s</xhtml:p></ST></inline></condition>
            </transition>
            <step localId="14" name="Mixed">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="13"/></connectionPointIn>
            </step>
            <simultaneousConvergence localId="15">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="10"/></connectionPointIn>
              <connectionPointIn><connection refLocalId="14"/></connectionPointIn>
            </simultaneousConvergence>
            <transition localId="16">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="15"/></connectionPointIn>
              <condition><inline name=""><ST><xhtml:p>TRUE</xhtml:p></ST></inline></condition>
            </transition>
            <step localId="17" name="Drain">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="16"/></connectionPointIn>
            </step>
            <actionBlock localId="18">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="17"/></connectionPointIn>
              <action localId="0" qualifier="R">
                <relPosition x="0" y="0"/>
                <reference name="stirrer"/>
              </action>
              <action localId="0" qualifier="D" duration="T#1s">
                <relPosition x="0" y="0"/>
                <reference name="outlet"/>
              </action>
              <action localId="0" qualifier="P0">
                <relPosition x="0" y="0"/>
                <inline><ST><xhtml:p>batches := batches + 1;</xhtml:p></ST></inline>
              </action>
            </actionBlock>
            <transition localId="19">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="17"/></connectionPointIn>
              <condition><inline name=""><ST><xhtml:p>level &lt;= 1.0</xhtml:p></ST></inline></condition>
            </transition>
            <jumpStep localId="20" targetName="Idle">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="19"/></connectionPointIn>
            </jumpStep>
          </SFC>
        </body>
      </pou>
    </pous>
  </types>
  <instances><configurations/></instances>
</project>
