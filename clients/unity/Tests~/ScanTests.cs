using System;
using System.Collections.Generic;
using System.Linq;
using Dtapp;
using StandIn;
using UnityEngine;
using static Stage;

/// <summary>A scan that takes many frames, and what scripts do meanwhile.</summary>
static class ScanTests
{
    public static void TheScanIsSpreadOverFramesAndWhatIsAskedForMeanwhileWaitsForItsMap()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Bridge(daemon);
            DtappVoxeliser voxeliser = Town();
            // Each of these is off the daemon's own map.
            DtappDrone onRoof = Drone(-20, 4.2f, 0), held = Drone(-20, 0, -12), cancelled = Drone(-20, 0, 12);
            Box("fire", new Vector3(-9, 5, -6), new Vector3(2, 10, 2)).gameObject.AddComponent<DtappZone>();
            Scene.Step(0.02);
            held.Change(new Vector3(-20, 4.2f, 3));
            held.Hold();
            cancelled.Cancel();
            Check.Until(bridge.Client.Receive, () => bridge.Client.IsConnected);

            var progress = new List<float>();
            long queries = Scene.Queries, most = 0;
            PlayFreely(() =>
            {
                most = Math.Max(most, Scene.Queries - queries);
                queries = Scene.Queries;
                progress.Add(voxeliser.Progress);
                return voxeliser.Progress == 1;
            });
            Check.That(most * 20 < queries, $"{most} of {queries} queries in one frame");
            Check.That(progress.SequenceEqual(progress.OrderBy(share => share)) && progress.Distinct().Count() > 20);
            Check.That(Scene.Logs.Contains("dtapp: 0% of the scene is scanned"));
            Check.Equal(Scene.Logs.Count(line => line.Contains("100% of the scene")), 1);
            Check.That(onRoof.Status == null && !bridge.Client.IsSettled);

            Play(bridge, () => onRoof.Status?.HasEnded == true);
            Check.Equal($"{onRoof.Status.State} {held.Status.Reason}", "completed hold");
            Check.Equal(cancelled.Status.State, "cancelled");
            Check.Near(onRoof.Trajectory.Waypoints[0].Position, new Vec3(-20, 5, 0));
            held.Resume();
            Step(bridge);
            Check.Near(held.Trajectory.Waypoints.First(point => point.Phase == "dwell").Position, new Vec3(-20, 5, 3));
            Check.That(daemon.Run("watch --once --json").Contains("\"fire\""));
            // Only the cancellation of a mission that was never sent is remarked on.
            Check.That(Scene.Warnings.All(line => line.Contains("unknown_id")), string.Join("\n", Scene.Warnings));
        }
    }

    public static void AScriptThatReadsTheMapDuringTheScanGetsAllOfIt()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Bridge(daemon);
            Town();
            Scene.Step(0.02);
            Check.Near(bridge.Client.Map.Lift(new Vec3(-20, 4.2, 0)), new Vec3(-20, 5, 0));
        }
    }

    public static void ASecondScanReplacesTheFirstAndMissionsFlyOnItsMap()
    {
        foreach (bool isSpread in new[] { false, true })
        {
            using (var daemon = new Daemon())
            {
                DtappBridge bridge = Bridge(daemon);
                DtappVoxeliser voxeliser = Town();
                DtappDrone drone = Drone(-30, 2.2f, -15);
                PlayFreely(() => voxeliser.Progress > 0.6);
                Box("shed", new Vector3(-30, 1.1f, -15), new Vector3(4, 2.2f, 4));
                if (isSpread) voxeliser.BeginScan();
                else voxeliser.Scan();
                Check.Equal(voxeliser.Progress < 1, isSpread);
                Play(bridge, () => drone.Status?.State == "airborne");
                Check.Near(drone.Trajectory.Waypoints[0].Position, new Vec3(-30, 3, -15));
                ExpectNoWarning();
                Scene.Stop();
            }
        }
    }

    public static void AFlightTakesOrdersDuringAScanAndOutlivesOneThatFindsNoChange()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Bridge(daemon);
            DtappVoxeliser voxeliser = Town();
            DtappDrone drone = Drone(-20, 0, 12);
            Play(bridge, () => drone.transform.position.x > -10);
            voxeliser.BeginScan();
            drone.Hold();
            Check.Until(bridge.Client.Receive, () => drone.Status.Reason == "hold");
            Check.That(voxeliser.Progress < 1);
            DtappDrone late = Drone(-20, 0, -12);
            drone.Resume();
            Play(bridge, () => drone.Status.HasEnded && late.Status?.HasEnded == true);
            Check.Equal($"{drone.Status.State} {late.Status.State}", "completed completed");
            ExpectNoWarning();
        }
    }

    public static void MissionsGoOnWhenTheScanEndsDuringAnOutage()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Bridge(daemon);
            DtappVoxeliser voxeliser = Town();
            DtappDrone drone = Drone(-20, 4.2f, 0);
            Check.Until(bridge.Client.Receive, () => bridge.Client.IsConnected);
            daemon.IsCut = true;
            PlayFreely(() => voxeliser.Progress == 1 && !bridge.Client.IsConnected);
            daemon.IsCut = false;
            Step(bridge);
            Check.Near(drone.Trajectory.Waypoints[0].Position, new Vec3(-20, 5, 0));
        }
    }

    public static void GroundTooDeepForAGridFailsTheScanAloudAndHoldsUpNothing()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Bridge(daemon);
            DtappVoxeliser voxeliser = Place<DtappVoxeliser>("map", 0, 900, 0);
            voxeliser.size = Vector3.one;
            voxeliser.voxelSize = 0.05f;
            Ground();
            DtappDrone drone = Drone(10, 0, 10);
            Step(bridge);
            Check.That(Scene.Warnings.Single().Contains("scan_failed each side of a map"), Scene.Warnings[0]);
            Check.That(drone.Trajectory != null);
            Check.Throws<ArgumentException>(voxeliser.Scan);
        }
    }

    /// <summary>Its scan takes the shortest slices, so that no test depends on how fast the machine is.</summary>
    static DtappVoxeliser Town()
    {
        Ground();
        Box("house", new Vector3(-20, 2.1f, 0), new Vector3(10, 4.2f, 10));
        Box("tower", new Vector3(5, 6, 0), new Vector3(10, 12, 10));
        DtappVoxeliser voxeliser = Place<DtappVoxeliser>("map", 0, 0, 0);
        voxeliser.size = new Vector3(80, 16, 50);
        voxeliser.millisecondsPerFrame = 0;
        return voxeliser;
    }
}
