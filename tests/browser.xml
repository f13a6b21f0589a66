<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0201">
  <types>
    <pous>
      <pou name="horn" pouType="program">
        <interface>
          <localVars>
            <variable name="call"><type><BOOL/></type></variable>
            <variable name="locked"><type><BOOL/></type></variable>
            <variable name="sound"><type><BOOL/></type></variable>
          </localVars>
        </interface>
        <body>
          <LD>
            <leftPowerRail localId="1"><connectionPointOut formalParameter=""/></leftPowerRail>
            <contact localId="2">
              <connectionPointIn><connection refLocalId="1"/></connectionPointIn>
              <variable>call</variable>
            </contact>
            <contact localId="3" negated="true">
              <connectionPointIn><connection refLocalId="2"/></connectionPointIn>
              <variable>locked</variable>
            </contact>
            <coil localId="4">
              <connectionPointIn><connection refLocalId="3"/></connectionPointIn>
              <variable>sound</variable>
            </coil>
          </LD>
        </body>
      </pou>
      <pou name="visit" pouType="program">
        <body>
          <SFC>
            <step localId="1" name="Waiting" initialStep="true"/>
            <transition localId="2">
              <connectionPointIn><connection refLocalId="1"/></connectionPointIn>
              <condition><inline name=""><ST><xhtml>horn.sound</xhtml></ST></inline></condition>
            </transition>
            <step localId="3" name="Called">
              <connectionPointIn><connection refLocalId="2"/></connectionPointIn>
            </step>
          </SFC>
        </body>
      </pou>
    </pous>
  </types>
</project>
