using System;
using System.Collections.Generic;
using System.Linq;
using Dtapp;
using StandIn;
using UnityEngine;
using static Stage;

/// <summary>What the voxeliser makes of ground that is not flat.</summary>
static class TerrainTests
{
    public static void AHundredPadsOnAGentleSlopeAreAllFlownFrom() => ExpectPadsOn(Slope(3), count: 100);

    public static void PadsOnASteepSlopeAreAllFlownFrom() => ExpectPadsOn(Slope(35), count: 16);

    public static void PadsOnHillsAndInHollowsAreAllFlownFrom() =>
        ExpectPadsOn((x, z) => (float)(5 * Math.Sin(x / 7) * Math.Cos(z / 9)), count: 16);

    public static void ADroneFliesFromARoofDownhillOverARidgeAndReturnsToItsVeryPad()
    {
        using (var daemon = new Daemon())
        {
            Func<float, float, float> height = (x, z) => x / 4 + Math.Max(0, 9 - Math.Abs(x));
            DtappBridge bridge = Landscape(daemon, height, new Vector3(80, 24, 40));
            // It ends inside the map, so a flight could get under it.
            Scene.Components.OfType<TerrainCollider>().Single().Reach = 34;
            Box("house", new Vector3(-28, -7, 0), new Vector3(6, 8.4f, 6));
            DtappDrone drone = Drone(-28, -2.7f, 0);
            drone.destination.position = new Vector3(28, 7, 0);
            Play(bridge, () =>
            {
                Vector3 p = drone.transform.position;
                Check.That(p.y >= height(p.x, p.z), p.ToVec3());
                return drone.Status?.HasEnded == true;
            });
            Check.Equal(drone.Status.State, "completed");
            Check.Near(drone.transform.position.ToVec3(), new Vec3(-28, -2.7f, 0));
            ExpectNoWarning();

            foreach (Vec3 buried in new[] { new Vec3(28, 0, 0), new Vec3(-28, -7, 0) })
            {
                bridge.Client.Submit(new Mission("buried", buried, new Vec3(20, 9, 0)));
                Step(bridge);
                Check.Equal(bridge.Client.StatusOf("buried").Reason, "in_obstacle");
            }
        }
    }

    public static void FlatGroundIsTheFloorHoweverThickItIsAndHoweverHighTheVoxeliserHangs()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Bridge(daemon);
            DtappVoxeliser voxeliser = Place<DtappVoxeliser>("map", 0, 0, 0);
            voxeliser.size = new Vector3(10, 10, 10);
            Box("ground", new Vector3(0, -25, 0), new Vector3(99, 50, 99));
            Box("sea", new Vector3(0, -200, 0), new Vector3(999, 1, 999));
            foreach (float height in new[] { 0, 0.3f, 6.7f })
            {
                voxeliser.transform.position = new Vector3(0, height, 0);
                voxeliser.Scan();
                Json map = Json.Parse(bridge.Client.Map.Write(new Frame("unity")).ToJson());
                Check.That(Math.Abs(map["origin"]["y"].Number) < 1e-6 && !map["runs"].Items.Any(), height);
                Check.Equal(map["size"]["z"].Number, Math.Ceiling(height) + 11);
            }
        }
    }

    public static void ACaveUnderATerrainStaysOpenAndARobotIsNoObstacle()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Landscape(daemon, (x, z) => 8, new Vector3(20, 12, 20));
            Box("cave floor", new Vector3(0, 5, 0), new Vector3(4, 0.2f, 4));
            ArticulationBody robot = Place<ArticulationBody>("robot", 5, 8, 5);
            Box("arm", new Vector3(5, 10, 5), new Vector3(0.5f, 0.5f, 0.5f)).transform.SetParent(robot.transform);
            Box("lamp", new Vector3(-5, 10, 5), new Vector3(0.5f, 0.5f, 0.5f));
            Step(bridge);
            Func<double, double, double, double> lifted = (x, y, z) => bridge.Client.Map.Lift(new Vec3(x, y, z)).Y;
            Check.Equal(lifted(0, 7, 0), 7);
            Check.Equal(lifted(5, 7, 0), 9);
            Check.Equal(lifted(5, 10, 5), 10);
            Check.Equal(lifted(-5, 10, 5), 11);
        }
    }

    public static void AHillThatRisesOutOfTheAirspaceIsSolidThroughout()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Landscape(daemon, (x, z) => Math.Max(0, 30 - 3 * Math.Abs(x)), new Vector3(30, 10, 9));
            DtappDrone drone = Drone(0, 3, 0);
            drone.destination.position = new Vector3(0, 3, 4);
            Step(bridge);
            Check.Equal(drone.Status.Reason, "in_obstacle");
        }
    }

    /// <summary>One that falls to the south-west, through the voxeliser's place.</summary>
    static Func<float, float, float> Slope(double degrees) =>
        (x, z) => (float)(Math.Tan(degrees * Math.PI / 180) * (0.8 * x + 0.6 * z));

    static DtappBridge Landscape(Daemon daemon, Func<float, float, float> height, Vector3 size)
    {
        Place<TerrainCollider>("terrain", 0, 0, 0).Height = height;
        Place<DtappVoxeliser>("map", 0, 0, 0).size = size;
        return Bridge(daemon);
    }

    /// <summary>Drones stand in a square, 8 m apart and off the voxels' centres, and each makes a short hop.</summary>
    static void ExpectPadsOn(Func<float, float, float> height, int count)
    {
        using (var daemon = new Daemon())
        {
            int inRow = (int)Math.Sqrt(count);
            DtappBridge bridge = Landscape(daemon, height, new Vector3(8 * inRow + 10, 30, 8 * inRow + 10));
            var drones = new List<DtappDrone>();
            for (int index = 0; index < count; index++)
            {
                float x = 8.13f * (index % inRow) - 4 * inRow, z = 8.07f * (index / inRow) - 4 * inRow;
                drones.Add(Drone(x, height(x, z), z));
                drones[index].destination.position = new Vector3(x + 4, height(x + 4, z + 4), z + 4);
            }
            Step(bridge);
            List<DtappDrone> lost = drones.Where(drone => drone.Trajectory == null).ToList();
            Check.That(lost.Count == 0, $"{lost.Count} of {count}: {Scene.Warnings.FirstOrDefault()}");
            foreach (DtappDrone drone in drones)
            {
                Vec3 lift = drone.Trajectory.Waypoints[0].Position - drone.transform.position.ToVec3();
                Check.That(lift.Y > -0.03 && lift.Length < 2.5 && Math.Abs(lift.X) + Math.Abs(lift.Z) < 1e-4, lift);
            }
        }
    }
}
