using System.Collections.Generic;
using Dtapp;
using UnityEngine;

/// <summary>
/// Flies the drones of UNetyEmu's aamas26 scene live. Add it to an empty object, and start
/// `dtapp serve --ros-tcp 127.0.0.1:10000 --new-run --map Assets/StreamingAssets/NfzToUse.3dmap`.
/// </summary>
[RequireComponent(typeof(DtappBridge)), DefaultExecutionOrder(-30)]
public sealed class Aamas26Live : MonoBehaviour
{
    [Tooltip("Replan a drone that strays. Set Look Ahead to the controller's lag first, or all will seem to.")]
    public bool reportTelemetry;

    [Tooltip("Seconds by which each target runs ahead of its plan")]
    public float lookAhead;

    void FixedUpdate()
    {
        if (LoadPath.agentsScenarioData == null) return;
        // The loader still reads the scenario, from which the scene builds its pads and drones.
        // Without a route from SetPath, a drone's own follower leaves its target alone.
        SetPath.flagSetPath = false;
        LoadPath.numberOfAgentsInPath = LoadPath.agentsScenarioData.Count;
        if (!ObjectSetupPathPlanningScript.allInstantiatedObjectsReady) return;

        List<string> names = ObjectSetupPathPlanningScript.dronesNameInstantiated;
        for (int row = 0; row < names.Count; row++) Launch(names[row], LoadPath.agentsScenarioData[row]);
        enabled = false;
    }

    void Launch(string agent, AgentScenarioInfo mission)
    {
        DtappDrone drone = GameObject.Find(agent).AddComponent<DtappDrone>();
        drone.target = GameObject.Find(agent.Replace("Agent_", "ID_") + "_Target").transform;
        drone.speed = mission.Speed;
        drone.radius = mission.SafetyRadius;
        drone.departAt = (float)Time.fixedTimeAsDouble + mission.StartTime;
        drone.reportTelemetry = reportTelemetry;
        drone.lookAhead = lookAhead;
        drone.Fly(mission.StartPosition, mission.EndPosition);
    }
}
