using System;
using System.Collections.Generic;
using System.Linq;
using Dtapp;
using StandIn;
using UnityEngine;
using static Stage;

/// <summary>The components, in the stand-in's loop, against the real daemon.</summary>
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
            ExpectNoWarning();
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
                double yaw = drone.transform.eulerAngles.y;
                Check.That(Math.Abs(Math.IEEERemainder(yaw - drone.Setpoint.Heading, 360)) < 1e-3, yaw);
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

    public static void ADroneIsHeldRedirectedAndLandedAndHearsOnlyItsOwnRefusals()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Bridge(daemon);
            DtappDrone drone = Drone(5, 0, 10), weak = Drone(5, 0, 60);
            var refusals = new List<string>();
            drone.Refused += refusal => refusals.Add($"{refusal.Order} {refusal.Reason}");
            drone.departAt = weak.endurance = 2;
            Check.Throws<InvalidOperationException>(drone.Hold);
            Step(bridge);
            Check.Equal(weak.Status.Reason, "endurance");
            weak.Hold();
            drone.Land();
            drone.Hold();
            Play(bridge, () => Time.fixedTimeAsDouble > 4);
            Check.Equal(string.Join(",", refusals), "land not_airborne");
            Check.Near(drone.transform.position.ToVec3(), new Vec3(5, 0, 10));

            drone.Resume();
            Play(bridge, () => drone.transform.position.x > 10);
            drone.Hold();
            Play(bridge, () => drone.Setpoint.Velocity.Length == 0);
            Scene.Broadcast("OnDrawGizmos");
            Check.That(drone.Trajectory.Landing > 80000 && Scene.Drawn.Count < 1000, Scene.Drawn.Count);
            drone.Change(new Vector3(30, 0, 40));
            drone.Resume();
            Play(bridge, () => drone.transform.position.z > 20);
            drone.Land();
            Play(bridge, () => drone.Status.HasEnded);
            Check.Equal($"{drone.Status.State} {drone.Status.Reason} {refusals.Count}", "cancelled landed 1");
            Vector3 spot = drone.transform.position;
            Check.That(spot.y < 0.01 && spot.z > 20 && spot.z < 35, spot.ToVec3());

            drone.Fly(new Vector3(5, 0, 10));
            Step(bridge);
            Check.Near(drone.Trajectory.Waypoints[0].Position, spot.ToVec3());
        }
    }

    public static void ADroneThatTheSceneMovesFliesOnFromItsNewPlace()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Bridge(daemon);
            DtappDrone drone = Drone(20, 0, 10);
            // At once after its landing, by more and by less than its radius, and then for less than a second.
            foreach (float[] moves in new[] { new[] { 1.5f }, new[] { 0.9f }, new[] { 3f, 3, 3, 3, 3 } })
            {
                Play(bridge, () => drone.Status?.HasEnded == true);
                for (int step = 0; step < moves.Length; step++)
                {
                    if (step > 0) Step(bridge);
                    drone.transform.position += new Vector3(0, 0, moves[step]);
                }
                Vec3 place = drone.transform.position.ToVec3();
                drone.Fly(new Vector3(30, 0, 10));
                Step(bridge);
                Check.Near(drone.Trajectory.Waypoints[0].Position, place);
            }
            ExpectNoWarning();
        }
    }

    public static void OthersKeepClearOfAParkedDroneWhereverItIsPutUntilItIsDestroyed()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Bridge(daemon);
            DtappDrone drone = HoveringDrone(bridge);
            Check.That(IsAvoided(bridge, 10) && !IsAvoided(bridge, 40));
            drone.transform.position = new Vector3(30, 8, 40);
            double movedAt = Time.fixedTimeAsDouble;
            Play(bridge, () => Time.fixedTimeAsDouble > movedAt + 2);
            Check.That(!IsAvoided(bridge, 10) && IsAvoided(bridge, 40));

            drone.Fly(new Vector3(30, 8, 70));
            Play(bridge, () => drone.Status?.HasEnded == true);

            // The daemon knows it by the mission before one that was rejected.
            drone.Fly(new Vector3(-99, 0, 0));
            Step(bridge);
            Check.That(drone.Status.State == "rejected" && IsAvoided(bridge, 70));
            Scene.Destroy(drone);
            Check.That(!IsAvoided(bridge, 70));
        }
    }

    public static void DestroyingADroneWhoseLastMissionNeverTookOffFreesItsPad()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Bridge(daemon);
            DtappDrone drone = HoveringDrone(bridge);
            drone.departAt = 99;
            drone.Fly(new Vector3(30, 8, 70));
            drone.Cancel();
            Step(bridge);
            Check.That(drone.Status.State == "cancelled" && IsAvoided(bridge, 10));
            Scene.Destroy(drone);
            Check.That(!IsAvoided(bridge, 10), string.Join("\n", Scene.Warnings));
        }
    }

    /// <summary>One that has ended a one-way mission at (30, 8, 10).</summary>
    static DtappDrone HoveringDrone(DtappBridge bridge)
    {
        DtappDrone drone = Drone(20, 0, 10);
        drone.oneWay = true;
        drone.destination.position = new Vector3(30, 8, 10);
        Play(bridge, () => drone.Status?.HasEnded == true);
        return drone;
    }

    /// <summary>Whether a flight that would go straight through (30, 8, z) is planned round that point.</summary>
    static bool IsAvoided(DtappBridge bridge, double z)
    {
        string id = Guid.NewGuid().ToString();
        bridge.Client.Submit(new Mission(id, new Vec3(10, 8, z), new Vec3(50, 8, z)) { OneWay = true });
        Check.Until(bridge.Client.Poll, () => bridge.Client.IsSettled);
        Trajectory flight = bridge.Client.TrajectoryOf(id);
        bridge.Client.End(id);
        return Enumerable.Range(0, 600)
            .All(tenths => (flight.Sample(flight.TakeOff + tenths / 10.0).Position - new Vec3(30, 8, z)).Length > 2);
    }
}
