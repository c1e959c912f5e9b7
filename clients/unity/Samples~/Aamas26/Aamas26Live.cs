using System;
using System.Collections.Generic;
using System.Globalization;
using System.IO;
using System.Linq;
using Dtapp;
using UnityEngine;

/// <summary>
/// Flies the drones of UNetyEmu's aamas26 scene live. Add it to an empty object, and start
/// `dtapp serve --ros-tcp 127.0.0.1:10000 --new-run --map Assets/StreamingAssets/NfzToUse.3dmap`.
/// </summary>
[RequireComponent(typeof(DtappBridge)), DefaultExecutionOrder(-30)]
public sealed class Aamas26Live : MonoBehaviour
{
    /// <summary>The times in the scene's files count from this many seconds after it is ready.</summary>
    const double DelayS = 2;

    /// <summary>Round a box, as seen from above. Two are at its floor and two at its ceiling.</summary>
    static readonly Vector3[] Corners =
    {
        new Vector3(-1, -1, -1), new Vector3(1, -1, -1), new Vector3(1, 1, 1), new Vector3(-1, 1, 1),
    };

    [Tooltip("Replan a drone that strays. Set Look Ahead to the controller's lag first, or all will seem to.")]
    public bool reportTelemetry;

    [Tooltip("Seconds by which each target runs ahead of its plan")]
    public float lookAhead;

    DtappBridge bridge;

    void Start()
    {
        bridge = GetComponent<DtappBridge>();
        bridge.clockOrigin = double.PositiveInfinity;
    }

    void FixedUpdate()
    {
        if (LoadPath.agentsScenarioData == null) return;
        // The loader still reads the scenario, from which the scene builds its pads and drones.
        // Without a route from SetPath, a drone's own follower leaves its target alone.
        SetPath.flagSetPath = false;
        LoadPath.numberOfAgentsInPath = LoadPath.agentsScenarioData.Count;
    }

    // Not in FixedUpdate, since the scene's zones count from the first frame in which it is ready.
    void Update()
    {
        if (LoadPath.agentsScenarioData == null || !ObjectSetupPathPlanningScript.allInstantiatedObjectsReady) return;
        enabled = false;
        bridge.clockOrigin = 0;
        double frameSinceSceneStart = bridge.Now + Time.timeAsDouble - Time.fixedTimeAsDouble;
        bridge.clockOrigin = frameSinceSceneStart + DelayS;

        CloseZonesAsDrawn();
        // The list is static, so after a reload it starts with the names from before.
        List<string> names = ObjectSetupPathPlanningScript.dronesNameInstantiated;
        int first = Math.Max(names.Count - LoadPath.agentsScenarioData.Count, 0);
        for (int row = 0; first + row < names.Count; row++)
            Launch(names[first + row], LoadPath.agentsScenarioData[row]);
    }

    /// <summary>
    /// The scene shows each zone as the box round its voxels, 2 m higher and half a voxel further on each
    /// axis. Its buildings are not moved, so the map stays, and those boxes are closed as well.
    /// </summary>
    void CloseZonesAsDrawn()
    {
        NonFlyZoneReader reader = FindAnyObjectByType<NonFlyZoneReader>();
        GameObject boxes = GameObject.Find("GroupsParent");
        if (reader == null || boxes == null) return;
        // Only a zone's first line has four numbers: its id, start, end and count of voxels.
        List<string[]> zones = File.ReadLines(Path.Combine(Application.streamingAssetsPath, reader.fileScenario))
            .Select(line => line.Split(default(char[]), StringSplitOptions.RemoveEmptyEntries))
            .Where(words => words.Length >= 4).ToList();
        for (int row = 0; row < boxes.transform.childCount; row++)
        {
            Transform box = boxes.transform.GetChild(row);
            Vec3[] corners = Corners.Select(corner => box.TransformPoint(corner * 0.5f).ToVec3()).ToArray();
            Zone zone = Zone.Prism(FormattableString.Invariant($"drawn-{row}"), corners, corners[0].Y, corners[2].Y);
            zone.Start = double.Parse(zones[row][1], CultureInfo.InvariantCulture);
            zone.End = double.Parse(zones[row][2], CultureInfo.InvariantCulture);
            // Any other is never shown.
            if (zone.End > zone.Start) bridge.Client.SetZone(zone);
        }
    }

    void Launch(string agent, AgentScenarioInfo mission)
    {
        DtappDrone drone = GameObject.Find(agent).AddComponent<DtappDrone>();
        drone.target = GameObject.Find(agent.Replace("Agent_", "ID_") + "_Target").transform;
        drone.speed = mission.Speed;
        drone.radius = mission.SafetyRadius;
        drone.departAt = mission.StartTime;
        drone.reportTelemetry = reportTelemetry;
        drone.lookAhead = lookAhead;
        drone.Fly(mission.StartPosition, mission.EndPosition);
    }
}
