using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using Dtapp;
using StandIn;
using UnityEngine;
using static Stage;

/// <summary>The aamas26 sample, in a model of that scene's timing and of how it draws a zone.</summary>
static class SampleTests
{
    /// <summary>The scene is ready after 5 s, and its zones' times count from 2 s later.</summary>
    const double ReadyS = 5, ShownLaterS = 2;

    /// <summary>A wall across the map, of the voxels x 20 to 22 and z 0 to 5, which is closed from 1 to 16 s.</summary>
    const int West = 20, Thickness = 3, Length = 30, Height = 6, ClosesS = 1, OpensS = 16;

    public static void TheSampleMovesEachAgentsTargetAndKeepsItOutOfTheZoneAsTheSceneShowsIt()
    {
        string folder = Directory.CreateDirectory(Path.Combine(Path.GetTempPath(), Path.GetRandomFileName())).FullName;
        try
        {
            Application.streamingAssetsPath = folder;
            ObjectSetupPathPlanningScript.dronesNameInstantiated = new List<string>();
            using (var daemon = new Daemon("--map " + WriteMap(folder)))
            {
                Fly(daemon);
                Scene.Load();
                Fly(daemon);
            }
        }
        finally
        {
            Directory.Delete(folder, true);
        }
    }

    static void Fly(Daemon daemon)
    {
        double start = Time.fixedTimeAsDouble;
        DtappBridge bridge = Bridge(daemon);
        bridge.gameObject.AddComponent<Aamas26Live>();
        Bounds drawn = DrawZone();
        // The first flies while the zone is closed, and the second just before the scene stops showing it.
        Transform[] targets = { Agent(0), Agent(1) };
        LoadPath.agentsScenarioData = new[] { 0, 1 }.ToDictionary(row => row, row => new AgentScenarioInfo
        {
            StartPosition = new Vector3(10, 0, 10 + 10 * row),
            EndPosition = new Vector3(30, 3, 10 + 10 * row),
            StartTime = 2 + 9 * row,
            SafetyRadius = 1,
            Speed = 3.5f,
        });
        ObjectSetupPathPlanningScript.allInstantiatedObjectsReady = false;
        SetPath.flagSetPath = true;
        Play(bridge, () => Time.fixedTimeAsDouble - start > ReadyS);
        Check.That(!SetPath.flagSetPath && LoadPath.numberOfAgentsInPath == 2 && !bridge.Client.Trajectories.Any());

        ObjectSetupPathPlanningScript.allInstantiatedObjectsReady = true;
        double zero = Time.fixedTimeAsDouble + 0.05 + ShownLaterS;
        var arrived = new HashSet<int>();
        Play(bridge, () =>
        {
            double time = Time.fixedTimeAsDouble - 0.1 - zero;
            for (int row = 0; row < 2; row++)
            {
                Vector3 p = targets[row].position;
                bool isInside = p.x > drawn.min.x && p.x < drawn.max.x && p.y > drawn.min.y && p.y < drawn.max.y;
                Check.That(!isInside || time < ClosesS || time > OpensS, $"in the zone at {time}, {p.ToVec3()}");
                Check.That(p.y == 0 || time >= LoadPath.agentsScenarioData[row].StartTime, $"left at {time}");
                if ((p - LoadPath.agentsScenarioData[row].EndPosition).magnitude < 1e-4) arrived.Add(row);
            }
            return arrived.Count == 2;
        });
        Check.That(Math.Abs(bridge.Now - (Time.fixedTimeAsDouble - zero)) < 1e-6, bridge.Now);
        Check.Equal(bridge.Client.StatusOf("Agent_001.1").State, "airborne");
        ExpectNoWarning();
    }

    static Transform Agent(int row)
    {
        ObjectSetupPathPlanningScript.dronesNameInstantiated.Add(new GameObject($"Agent_00{row}").name);
        return new GameObject($"ID_00{row}_Target").transform;
    }

    static Bounds DrawZone()
    {
        Transform parent = Place<NonFlyZoneReader>("GroupsParent", 0, 0, 0).transform;
        Transform cube = Place<MonoBehaviour>("cube", West + Thickness / 2f, Height / 2f + 2, Length / 2f).transform;
        cube.localScale = new Vector3(Thickness, Height, Length) - Vector3.one * 0.5f;
        cube.SetParent(parent);
        return new Bounds { center = cube.position, size = cube.localScale };
    }

    static string WriteMap(string folder)
    {
        string path = Path.Combine(folder, "NfzToUse.3dmap");
        string[] head = { $"40 {Length} 20", "0", "", "1", $"0 {ClosesS} {OpensS} {Thickness * Length * Height}" };
        File.WriteAllLines(path, head.Concat(
            from x in Enumerable.Range(West, Thickness)
            from y in Enumerable.Range(0, Length)
            from z in Enumerable.Range(0, Height)
            select $"{x} {y} {z}"));
        return path;
    }
}
