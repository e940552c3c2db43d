<?xml version="1.0"?>
<!-- A substation's DC supply, in Open-PSA. The figures are invented. -->
<opsa-mef>
  <define-fault-tree name="dc-supply">
    <define-gate name="no-dc">
      <label>The DC bus is dead</label>
      <or>
        <basic-event name="bus"/>
        <and>
          <basic-event name="battery"/>
          <gate name="no-charging"/>
        </and>
      </or>
    </define-gate>
    <define-gate name="no-charging">
      <or>
        <basic-event name="ac-supply"/>
        <atleast min="2">
          <basic-event name="rectifier-1"/>
          <basic-event name="rectifier-2"/>
          <basic-event name="rectifier-3"/>
        </atleast>
      </or>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-parameter name="rectifier"><float value="0.02"/></define-parameter>
    <define-basic-event name="bus"><float value="1e-5"/></define-basic-event>
    <define-basic-event name="battery"><float value="0.01"/></define-basic-event>
    <define-basic-event name="ac-supply"><float value="0.003"/></define-basic-event>
    <define-basic-event name="rectifier-1"><parameter name="rectifier"/></define-basic-event>
    <define-basic-event name="rectifier-2"><parameter name="rectifier"/></define-basic-event>
    <define-basic-event name="rectifier-3"><parameter name="rectifier"/></define-basic-event>
  </model-data>
</opsa-mef>
