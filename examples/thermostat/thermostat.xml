<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0200" xmlns:xhtml="http://www.w3.org/1999/xhtml">
  <fileHeader companyName="" productName="softpio example" productVersion="1" creationDateTime="2026-01-01T00:00:00"/>
  <contentHeader name="Thermostat">
    <coordinateInfo>
      <fbd><scaling x="1" y="1"/></fbd>
      <ld><scaling x="1" y="1"/></ld>
      <sfc><scaling x="1" y="1"/></sfc>
    </coordinateInfo>
  </contentHeader>
  <types>
    <dataTypes/>
    <pous>
      <pou name="Thermostat" pouType="program">
        <interface>
          <localVars>
            <variable name="demand"><type><derived name="RS"/></type></variable>
            <variable name="too_hot"><type><derived name="TON"/></type></variable>
            <variable name="alarm"><type><derived name="SR"/></type></variable>
          </localVars>
        </interface>
        <body>
          <FBD>
            <vendorElement localId="1">
              <position x="0" y="0"/>
              <alternativeText><xhtml:p>An alarm that stays until it is acknowledged.</xhtml:p></alternativeText>
              <addData><data name="http://www.3s-software.com/plcopenxml/fbdelementtype" handleUnknown="implementation">
                <ElementType xmlns="">networktitle</ElementType>
              </data></addData>
            </vendorElement>
            <inVariable localId="2">
              <position x="0" y="0"/>
              <expression>temperature</expression>
            </inVariable>
            <inVariable localId="3">
              <position x="0" y="0"/>
              <expression>80.0</expression>
            </inVariable>
            <block localId="4" typeName="GT">
              <position x="0" y="0"/>
              <inputVariables>
                <variable formalParameter="IN1">
                  <connectionPointIn><connection refLocalId="2"/></connectionPointIn>
                </variable>
                <variable formalParameter="IN2">
                  <connectionPointIn><connection refLocalId="3"/></connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables><variable formalParameter="OUT"/></outputVariables>
            </block>
            <inVariable localId="5">
              <position x="0" y="0"/>
              <expression>T#2s</expression>
            </inVariable>
            <block localId="6" typeName="TON" instanceName="too_hot">
              <position x="0" y="0"/>
              <inputVariables>
                <variable formalParameter="IN">
                  <connectionPointIn><connection refLocalId="4" formalParameter="OUT"/></connectionPointIn>
                </variable>
                <variable formalParameter="PT">
                  <connectionPointIn><connection refLocalId="5"/></connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables><variable formalParameter="Q"/><variable formalParameter="ET"/></outputVariables>
            </block>
            <inVariable localId="7">
              <position x="0" y="0"/>
              <expression>acknowledge</expression>
            </inVariable>
            <block localId="8" typeName="SR" instanceName="alarm">
              <position x="0" y="0"/>
              <inputVariables>
                <variable formalParameter="SET1">
                  <connectionPointIn><connection refLocalId="6" formalParameter="Q"/></connectionPointIn>
                </variable>
                <variable formalParameter="RESET">
                  <connectionPointIn><connection refLocalId="7"/></connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables><variable formalParameter="Q1"/></outputVariables>
            </block>
            <outVariable localId="9">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="8" formalParameter="Q1"/></connectionPointIn>
              <expression>overheated</expression>
            </outVariable>
            <vendorElement localId="10">
              <position x="0" y="0"/>
              <alternativeText><xhtml:p>Heat from 2 degrees below the setpoint to 2 degrees above it.</xhtml:p></alternativeText>
              <addData><data name="http://www.3s-software.com/plcopenxml/fbdelementtype" handleUnknown="implementation">
                <ElementType xmlns="">networktitle</ElementType>
              </data></addData>
            </vendorElement>
            <inVariable localId="11">
              <position x="0" y="0"/>
              <expression>setpoint</expression>
            </inVariable>
            <inVariable localId="12">
              <position x="0" y="0"/>
              <expression>2.0</expression>
            </inVariable>
            <block localId="13" typeName="SUB">
              <position x="0" y="0"/>
              <inputVariables>
                <variable formalParameter="IN1">
                  <connectionPointIn><connection refLocalId="11"/></connectionPointIn>
                </variable>
                <variable formalParameter="IN2">
                  <connectionPointIn><connection refLocalId="12"/></connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables><variable formalParameter="OUT"/></outputVariables>
            </block>
            <inVariable localId="14">
              <position x="0" y="0"/>
              <expression>temperature</expression>
            </inVariable>
            <block localId="15" typeName="LT">
              <position x="0" y="0"/>
              <inputVariables>
                <variable formalParameter="IN1">
                  <connectionPointIn><connection refLocalId="14"/></connectionPointIn>
                </variable>
                <variable formalParameter="IN2">
                  <connectionPointIn><connection refLocalId="13" formalParameter="OUT"/></connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables><variable formalParameter="OUT"/></outputVariables>
            </block>
            <inVariable localId="16">
              <position x="0" y="0"/>
              <expression>setpoint</expression>
            </inVariable>
            <inVariable localId="17">
              <position x="0" y="0"/>
              <expression>2.0</expression>
            </inVariable>
            <block localId="18" typeName="ADD">
              <position x="0" y="0"/>
              <inputVariables>
                <variable formalParameter="IN1">
                  <connectionPointIn><connection refLocalId="16"/></connectionPointIn>
                </variable>
                <variable formalParameter="IN2">
                  <connectionPointIn><connection refLocalId="17"/></connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables><variable formalParameter="OUT"/></outputVariables>
            </block>
            <inVariable localId="19">
              <position x="0" y="0"/>
              <expression>temperature</expression>
            </inVariable>
            <block localId="20" typeName="GT">
              <position x="0" y="0"/>
              <inputVariables>
                <variable formalParameter="IN1">
                  <connectionPointIn><connection refLocalId="19"/></connectionPointIn>
                </variable>
                <variable formalParameter="IN2">
                  <connectionPointIn><connection refLocalId="18" formalParameter="OUT"/></connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables><variable formalParameter="OUT"/></outputVariables>
            </block>
            <block localId="21" typeName="RS" instanceName="demand">
              <position x="0" y="0"/>
              <inputVariables>
                <variable formalParameter="SET">
                  <connectionPointIn><connection refLocalId="15" formalParameter="OUT"/></connectionPointIn>
                </variable>
                <variable formalParameter="RESET1">
                  <connectionPointIn><connection refLocalId="20" formalParameter="OUT"/></connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables><variable formalParameter="Q1"/></outputVariables>
            </block>
            <inVariable localId="22">
              <position x="0" y="0"/>
              <expression>overheated</expression>
            </inVariable>
            <block localId="23" typeName="AND">
              <position x="0" y="0"/>
              <inputVariables>
                <variable formalParameter="IN1">
                  <connectionPointIn><connection refLocalId="21" formalParameter="Q1"/></connectionPointIn>
                </variable>
                <variable formalParameter="IN2" negated="true">
                  <connectionPointIn><connection refLocalId="22"/></connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables><variable formalParameter="OUT"/></outputVariables>
            </block>
            <outVariable localId="24">
              <position x="0" y="0"/>
              <connectionPointIn><connection refLocalId="23" formalParameter="OUT"/></connectionPointIn>
              <expression>heater</expression>
            </outVariable>
          </FBD>
        </body>
      </pou>
    </pous>
  </types>
  <instances><configurations/></instances>
</project>
