using System;
using System.Linq;
using Dtapp;
using StandIn;
using UnityEngine;
using static Stage;

/// <summary>Colliders as zones.</summary>
static class ZoneTests
{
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

    public static void AFlatOrEmptyColliderIsAZoneWhicheverWayItIsTurned()
    {
        using (var daemon = new Daemon("--frame unity"))
        {
            DtappBridge bridge = Bridge(daemon);
            Vector3[] sizes =
            {
                new Vector3(9, 9, 0), new Vector3(9, 0, 9), new Vector3(0, 9, 9), new Vector3(9, 9, 0.0004f),
                new Vector3(9, 0, 0), new Vector3(0, 9, 0), Vector3.zero,
            };
            Vector3[] turns = { Vector3.zero, new Vector3(0, 37, 0), new Vector3(90, 45, 0), new Vector3(20, 30, 40) };
            // It is on the corner of eight voxels, so that a flat zone has the inside of none.
            var center = new Vector3(50.5f, 10.5f, 50.5f);
            foreach (Vector3 size in sizes)
            {
                foreach (Vector3 turn in turns) Box("sheet", center, size).transform.eulerAngles = turn;
                Place<MeshCollider>("mesh", center.x, center.y, center.z).SizeOfBounds = size;
            }
            Place<SphereCollider>("dot", center.x, center.y, center.z);
            Place<CapsuleCollider>("pin", center.x, center.y, center.z).direction = 1;
            Collider[] shapes = Scene.Components.OfType<Collider>().ToArray();
            foreach (Collider shape in shapes) shape.gameObject.AddComponent<DtappZone>();
            Step(bridge);
            ExpectNoWarning();
            string[] lines = daemon.Run("watch --once --json").Trim().Split('\n');
            Check.Equal(lines.Count(line => Json.Parse(line)["message"]["state"].Text == "active"), shapes.Length);
        }
    }

    public static void ADroneFliesRoundAZoneOfNoThickness()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Bridge(daemon);
            Box("curtain", new Vector3(20.5f, 50, 30), new Vector3(0, 100, 20)).gameObject.AddComponent<DtappZone>();
            DtappDrone drone = Drone(10, 0, 30);
            Play(bridge, () =>
            {
                Vector3 p = drone.transform.position;
                Check.That(Math.Abs(p.x - 20.5) > 0.5 || Math.Abs(p.z - 30) > 10, p.ToVec3());
                return drone.transform.position.x > 29.9;
            });
        }
    }
}
