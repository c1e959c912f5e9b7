using System;
using System.Collections.Generic;
using System.Linq;
using Dtapp;
using StandIn;
using UnityEngine;

/// <summary>The components and the sample, in the stand-in's loop, against the real daemon.</summary>
static class ComponentTests
{
    public static void DronesFlyRoundTheScannedSceneAndAZoneAndLandOnTheirPads()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Bridge(daemon);
            Place<DtappVoxeliser>("map", 0, 0, 0).size = new Vector3(80, 16, 60);
            Place<BoxCollider>("ground", 0, -0.5f, 0).size = new Vector3(99, 1, 99);
            Place<BoxCollider>("wall", 0, 10, 0).size = new Vector3(2, 20, 20);
            Place<BoxCollider>("house", -30, 2.1f, 15).size = new Vector3(8, 4.2f, 8);
            DtappDrone[] drones = { Drone(-30, 0.1f, 0), Drone(-30, 4.3f, 15) };
            Vec3[] pads = drones.Select(drone => drone.transform.position.ToVec3()).ToArray();
            SphereCollider fire = Place<SphereCollider>("fire", 18, 6, 0);
            fire.radius = 5;
            fire.enabled = false;
            fire.gameObject.AddComponent<DtappZone>();

            var track = new List<Vec3>();
            Play(bridge, () =>
            {
                fire.enabled = Time.fixedTimeAsDouble > 3;
                track.AddRange(drones.Select(drone => drone.transform.position.ToVec3()));
                return drones.All(drone => drone.Status?.HasEnded == true);
            });
            Check.Equal(string.Join(" ", drones.Select(drone => drone.MissionId + drone.Status.State)),
                "Drone_Clone_.1completed Drone_Clone_-2.1completed");
            Check.That(drones.Any(drone => drone.Trajectory.Revision > 1));
            Check.That(track.Any(p => p.X > 29.9));
            Check.That(track.All(p => Math.Abs(p.X) > 1 || Math.Abs(p.Z) > 10), "through the wall");
            Check.That(track.All(p => (p - new Vec3(18, 6, 0)).Length > 5), "through the zone");
            for (int index = 0; index < 2; index++) Check.Near(drones[index].transform.position.ToVec3(), pads[index]);
            Check.Equal(string.Join("\n", Scene.Warnings), "");
        }
    }

    public static void AZoneFollowsItsColliderAndItsEnabledState()
    {
        using (var daemon = new Daemon("--frame unity"))
        {
            DtappBridge bridge = Bridge(daemon);
            BoxCollider box = Place<BoxCollider>("crane", 50, 5, 50);
            box.size = new Vector3(20, 10, 4);
            DtappZone zone = box.gameObject.AddComponent<DtappZone>();
            Func<Json> published = () =>
            {
                Step(bridge);
                return Json.Parse(daemon.Run("watch --once --json"))["message"];
            };
            Func<double> reachEast = () => published()["vertices"].Items.Max(corner => corner["x"].Number);
            Check.Equal(reachEast(), 60);
            box.transform.eulerAngles = new Vector3(0, 90, 0);
            Check.Equal(reachEast(), 52);
            box.transform.position = new Vector3(50.1f, 5, 50);
            Check.Equal(reachEast(), 52);
            Scene.Broadcast("OnDrawGizmos");
            Check.Equal(Scene.Drawn.Count(p => p.y == 10), Scene.Drawn.Count / 2);
            Check.Equal(Scene.Drawn.Count, 24);

            box.enabled = false;
            Check.Equal(published()["state"].Text, "cancelled");
            box.enabled = true;
            Check.Equal(published()["state"].Text, "active");
            Scene.Disable(zone);
            Check.Equal(published()["state"].Text, "cancelled");
        }
    }

    public static void ADroneThatDoesNotFollowItsTargetIsReportedAndPlayStartsAfresh()
    {
        using (var daemon = new Daemon("--origin -50,-50,0"))
        {
            // The first Play is too short for its clock alone to start a new run.
            Drone(0, 0, 30).departAt = 99;
            Step(Bridge(daemon));
            Scene.Stop();

            DtappBridge bridge = Bridge(daemon);
            DtappDrone stuck = Drone(-30, 0, 0);
            stuck.target = new GameObject("target").transform;
            Play(bridge, () => Scene.Warnings.Any(warning => warning.Contains("deviation")));
            Check.Near(stuck.transform.position.ToVec3(), new Vec3(-30, 0, 0));
            Check.Equal(stuck.Trajectory.Reason, "deviation");
            Scene.Broadcast("OnDrawGizmos");
            Check.That(Scene.Drawn.Any(p => p.x == 30), "the route is not drawn");
        }
    }

    public static void WithoutAResetASecondPlayIsNotTakenForTheFirst()
    {
        using (var daemon = new Daemon())
        {
            for (int play = 0; play < 2; play++)
            {
                DtappBridge bridge = Bridge(daemon);
                bridge.resetOnPlay = false;
                DtappDrone drone = Drone(25, 0, 10);
                Play(bridge, () => drone.Status?.HasEnded == true);
                Check.That(Time.fixedTimeAsDouble >= drone.Trajectory.Landing, "it never flew");
                Scene.Stop();
            }
        }
    }

    public static void TheSampleMovesEachAgentsTargetAndKeepsTheFileRoutesAway()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Bridge(daemon);
            bridge.gameObject.AddComponent<Aamas26Live>();
            string[] numbers = { "000", "001" };
            Transform[] targets = numbers.Select(number => new GameObject($"ID_{number}_Target").transform).ToArray();
            ObjectSetupPathPlanningScript.dronesNameInstantiated =
                numbers.Select(n => new GameObject("Agent_" + n).name).ToList();
            ObjectSetupPathPlanningScript.allInstantiatedObjectsReady = false;
            SetPath.flagSetPath = true;
            LoadPath.agentsScenarioData = new[] { 0, 1 }.ToDictionary(row => row, row => new AgentScenarioInfo
            {
                StartPosition = new Vector3(10, 0, 10 + 20 * row),
                EndPosition = new Vector3(20, 3, 10 + 20 * row),
                StartTime = row,
                SafetyRadius = 1.5f,
                Speed = 3.5f,
            });
            Step(bridge);
            Check.That(!SetPath.flagSetPath && LoadPath.numberOfAgentsInPath == 2 && !bridge.Client.Trajectories.Any());

            ObjectSetupPathPlanningScript.allInstantiatedObjectsReady = true;
            Play(bridge, () => new[] { 0, 1 }.All(row =>
                (targets[row].position.ToVec3() - new Vec3(20, 3, 10 + 20 * row)).Length < 1e-4));
            Check.Equal(bridge.Client.StatusOf("Agent_001.1").State, "airborne");
        }
    }

    public static void ADroneTurnsToItsHeadingAndItsSetpointIsSmoothFromOneMissionToTheNext()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Bridge(daemon);
            DtappDrone drone = Drone(10, 0, 10), plain = Drone(10, 0, 50);
            drone.transform.eulerAngles = new Vector3(0, 350, 0);
            drone.turnToHeading = drone.oneWay = true;
            drone.maxTurnRate = 60;
            drone.StatusChanged += status =>
            {
                if (status.HasEnded && status.Mission.EndsWith(".1")) drone.Fly(new Vector3(30, 0, 0));
            };
            Step(bridge);
            Check.Near(drone.Setpoint.Position, new Vec3(10, 0, 10));
            var setpoints = new List<Setpoint>();
            Play(bridge, () =>
            {
                setpoints.Add(drone.Setpoint);
                Check.That(Math.Abs(Math.IEEERemainder(drone.transform.eulerAngles.y - drone.Setpoint.Heading, 360)) < 1e-3);
                Check.That((drone.Setpoint.Position - drone.transform.position.ToVec3()).Length < 0.05);
                return drone.Status?.HasEnded == true && drone.Setpoint.Velocity.Length == 0;
            }, 0.02);
            SetpointTests.ExpectSmooth(setpoints, 0.02, maxTurnRate: 60);
            Check.Near(drone.Setpoint.Position, new Vec3(30, 0, 0));
            Check.That(Math.Abs(drone.Setpoint.Heading - setpoints[0].Heading - 190) < 1, drone.Setpoint.Heading);
            Check.That(plain.transform.eulerAngles.y == 0 && plain.Setpoint.Heading != 0);

            drone.transform.eulerAngles = new Vector3(0, 135, 0);
            Step(bridge);
            Check.That(Math.Abs(Math.IEEERemainder(drone.Setpoint.Heading - 135, 360)) < 1e-9, drone.Setpoint.Heading);
        }
    }

    static T Place<T>(string name, float x, float y, float z) where T : Component, new()
    {
        var placed = new GameObject(name);
        placed.transform.position = new Vector3(x, y, z);
        return placed.AddComponent<T>();
    }

    static DtappBridge Bridge(Daemon daemon)
    {
        DtappBridge bridge = Place<DtappBridge>("bridge", 0, 0, 0);
        bridge.port = daemon.Port;
        return bridge;
    }

    static DtappDrone Drone(float x, float y, float z)
    {
        DtappDrone drone = Place<DtappDrone>("Drone(Clone)", x, y, z);
        drone.gameObject.AddComponent<SphereCollider>().radius = 2.5f;
        drone.destination = Place<Rigidbody>("destination", 30, 0, z).transform;
        drone.dwell = 1.5f;
        return drone;
    }

    static void Step(DtappBridge bridge, double seconds = 0.1)
    {
        bridge.Client.Lockstep = true;
        Scene.Step(seconds);
        Check.Until(bridge.Client.Poll, () => bridge.Client.IsSettled);
    }

    static void Play(DtappBridge bridge, Func<bool> isDone, double stepS = 0.1)
    {
        while (!isDone())
        {
            Check.That(Time.fixedTimeAsDouble < 200, "it never happened: " + string.Join("\n", Scene.Warnings));
            Step(bridge, stepS);
        }
    }
}
