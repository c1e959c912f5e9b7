using System;
using System.Linq;
using Dtapp;
using StandIn;
using UnityEngine;
using static Stage;

/// <summary>Drones and targets that have rigid bodies.</summary>
static class BodyTests
{
    const double StepS = 0.1;

    /// <summary>A drone's collider is a sphere of this radius, so it rests this far above the ground.</summary>
    const float Size = 0.25f;

    public static void WhereverItsBodyIsADroneFliesItsFirstPlanAndTheBodyIsGivenBack()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Bridge(daemon);
            Ground();
            DtappDrone own = Small(10), child = Small(20), chaser = Small(30), self = Small(40);
            Rigidbody airframe = Ball("airframe", 20.1f, Size, 20), target = Ball("target", 20, Size, 30);
            child.transform.SetParent(airframe.transform);
            chaser.target = target.transform;
            chaser.reportTelemetry = false;
            self.target = self.transform;
            Rigidbody[] bodies = { AddBody(own), airframe, target, AddBody(self) };
            bodies[0].collisionDetectionMode = CollisionDetectionMode.ContinuousDynamic;
            DtappDrone[] drones = { own, child, chaser, self };
            child.turnToHeading = true;
            Play(bridge, () =>
            {
                foreach (DtappDrone drone in drones.Where(drone => drone.Status?.State == "airborne"))
                    Check.Near((drone.target ?? drone.transform).position.ToVec3(), Planned(drone, StepS));
                Check.That(Math.Abs((airframe.position - child.transform.position).magnitude - 0.1) < 1e-3);
                return drones.All(drone => drone.Status?.HasEnded == true);
            }, StepS);
            Check.That(drones.All(drone => drone.Status.State == "completed" && drone.Trajectory.Revision == 1));
            Check.That(Math.Abs(airframe.transform.eulerAngles.y - 270) < 1, airframe.transform.eulerAngles.y);
            Check.That(bodies.All(body => !body.isKinematic && body.useGravity));
            Check.Equal(bodies[0].collisionDetectionMode, CollisionDetectionMode.ContinuousDynamic);
            Step(bridge);
            Check.Near(own.transform.position.ToVec3(), new Vec3(20, Size, 10));
            ExpectNoWarning();
        }
    }

    public static void AnInterpolatedBodyIsDrawnBetweenItsStepsAndAKinematicOneStaysSo()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Bridge(daemon);
            DtappDrone drone = Small(10);
            Rigidbody body = AddBody(drone);
            body.isKinematic = true;
            body.interpolation = RigidbodyInterpolation.Interpolate;
            Play(bridge, () => drone.transform.position.x > 25, StepS);
            Check.Near(body.position.ToVec3(), Planned(drone, StepS));
            Check.Near(drone.transform.position.ToVec3(), (Planned(drone, StepS) + Planned(drone, 2 * StepS)) * 0.5);
            Play(bridge, () => drone.Status.HasEnded);
            Check.That(body.isKinematic && drone.Trajectory.Revision == 1);
        }
    }

    public static void ABodyThatIsLeftInTheAirHoversAndIsNoObstacleAndFallsOnceTheDroneIsDisabled()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Bridge(daemon);
            DtappVoxeliser voxeliser = Place<DtappVoxeliser>("map", 25, 0, 10);
            voxeliser.size = new Vector3(30, 16, 10);
            Ground();
            DtappDrone drone = Small(10);
            drone.transform.SetParent(Ball("airframe", 20, Size, 10).transform);
            drone.oneWay = true;
            drone.destination.position = new Vector3(30, 8, 10);
            Play(bridge, () => drone.Status?.HasEnded == true);
            voxeliser.Scan();
            Play(bridge, () => Time.fixedTimeAsDouble > drone.Trajectory.Landing + 3);
            Check.Near(drone.transform.position.ToVec3(), new Vec3(30, 8, 10));
            Check.Near(bridge.Client.Map.Lift(new Vec3(30, 8, 10)), new Vec3(30, 8, 10));
            ExpectNoWarning();

            Scene.Disable(drone);
            Play(bridge, () => drone.transform.position.y < Size + 1e-3);
        }
    }

    public static void AVehicleThatCarriesADroneIsLeftToPhysics()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Bridge(daemon);
            Ground();
            Rigidbody truck = Box("truck", new Vector3(20, 1, 10), new Vector3(6, 2, 2)).gameObject
                .AddComponent<Rigidbody>();
            DtappDrone drone = Small(10);
            drone.transform.position = new Vector3(20, 2.5f, 10);
            drone.transform.SetParent(truck.transform);
            Play(bridge, () => drone.transform.position.x > 25);
            Check.That(!truck.isKinematic);
            Check.Near(truck.position.ToVec3(), new Vec3(20, 1, 10));
        }
    }

    public static void TheManualsControllerFliesABodyOnItsFirstPlanEvenIfTheTargetIsItsChild()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Bridge(daemon);
            Ground();
            DtappDrone drone = Small(10);
            Rigidbody body = AddBody(drone);
            drone.gameObject.AddComponent<Controller>();
            drone.oneWay = true;
            drone.target = Place<MonoBehaviour>("target", 20, Size, 10).transform;
            drone.target.SetParent(drone.transform);
            double worst = 0;
            Play(bridge, () =>
            {
                Check.That(!body.isKinematic);
                if (drone.Status?.State == "airborne")
                    worst = Math.Max(worst, (body.position.ToVec3() - Planned(drone, 0)).Length);
                return drone.Status?.HasEnded == true;
            }, 0.02);
            Check.That(worst < 0.15 && drone.Trajectory.Revision == 1, worst);
            ExpectNoWarning();
        }
    }

    public static void ARobotThatCannotBeMovedIsNamedOnce()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Bridge(daemon);
            Small(10).gameObject.AddComponent<ArticulationBody>();
            Play(bridge, () => Time.fixedTimeAsDouble > 1);
            Check.That(Scene.Warnings.Single().Contains("drone cannot be moved"));
        }
    }

    static Vec3 Planned(DtappDrone drone, double secondsAgo) =>
        drone.Trajectory.Sample(Time.fixedTimeAsDouble - secondsAgo).Position;

    static DtappDrone Small(float z)
    {
        DtappDrone drone = Place<DtappDrone>("drone", 20, Size, z);
        drone.destination = Place<MonoBehaviour>("destination", 30, Size, z).transform;
        drone.dwell = 1;
        return drone;
    }

    static Rigidbody Ball(string name, float x, float y, float z) => AddBody(Place<MonoBehaviour>(name, x, y, z));

    static Rigidbody AddBody(Component part)
    {
        part.gameObject.AddComponent<SphereCollider>().radius = Size;
        return part.gameObject.AddComponent<Rigidbody>();
    }

    /// <summary>The example in docs/unity.md.</summary>
    sealed class Controller : MonoBehaviour
    {
        void FixedUpdate()
        {
            Rigidbody body = GetComponent<Rigidbody>();
            Setpoint goal = GetComponent<DtappDrone>().Setpoint;
            Vector3 push = goal.Acceleration.ToVector3() - Physics.gravity
                + 4 * (goal.Velocity.ToVector3() - body.GetPointVelocity(body.position))
                + 4 * (goal.Position.ToVector3() - body.position);
            body.AddForce(push, ForceMode.Acceleration);
        }
    }
}
