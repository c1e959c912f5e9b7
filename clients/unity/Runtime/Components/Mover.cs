using System.Linq;
using UnityEngine;

namespace Dtapp
{
    /// <summary>
    /// Moves a drone, or its target. A rigid body is kinematic meanwhile: one that is only put in place
    /// at each step goes on gathering speed, and falls further between two steps each time.
    /// </summary>
    internal sealed class Mover
    {
        /// <summary>Half the width of the box that feels for the ground, and its reach past the radius.</summary>
        const float FeelerM = 0.1f;

        /// <summary>The body that is moved in place of the transform, or null.</summary>
        Rigidbody body;

        bool isTaken, wasKinematic;
        CollisionDetectionMode formerDetection;

        public Mover(Transform moved)
        {
            Moved = moved;
        }

        public Transform Moved { get; }

        /// <summary>
        /// The object's own body, or a parent's that physics moves and that has nothing else outside the
        /// drone's sphere. A larger one is a vehicle that carries the drone.
        /// </summary>
        public static Rigidbody BodyOf(Transform part, float radius)
        {
            Rigidbody found = part.GetComponentInParent<Rigidbody>();
            if (found == null || found.transform == part) return found;
            bool isAirframe = !found.isKinematic && found.GetComponentsInChildren<Collider>().All(shape =>
                shape.isTrigger || !shape.enabled || shape.transform.IsChildOf(part)
                || Fits(shape.bounds, part.position, radius));
            return isAirframe ? found : null;
        }

        public bool Moves(Rigidbody other) => body == other;

        /// <summary>Takes the body from physics, if there is one. It may be called at every step.</summary>
        public void Take(DtappDrone drone)
        {
            if (isTaken) return;
            isTaken = true;
            ArticulationBody robot = Moved.GetComponentInParent<ArticulationBody>();
            if (robot != null && IsOurs(robot.transform, drone))
                Debug.LogWarning($"dtapp: {Moved.name} cannot be moved, as an Articulation Body. Set a target.", drone);
            body = BodyOf(Moved, drone.radius);
            if (body != null && !IsOurs(body.transform, drone)) body = null;
            if (body == null) return;
            wasKinematic = body.isKinematic;
            formerDetection = body.collisionDetectionMode;
            // Unity logs an error for a kinematic body with any other continuous mode.
            if (formerDetection != CollisionDetectionMode.Discrete)
                body.collisionDetectionMode = CollisionDetectionMode.ContinuousSpeculative;
            body.isKinematic = true;
        }

        /// <summary>Gives the body back as it was.</summary>
        public void Release()
        {
            if (body != null)
            {
                body.isKinematic = wasKinematic;
                body.collisionDetectionMode = formerDetection;
            }
            body = null;
            isTaken = false;
        }

        /// <summary>Whether nothing within the radius would stop the body from falling if it were given back.</summary>
        public bool WouldFall(float radius)
        {
            if (body == null || wasKinematic || !body.useGravity) return false;
            var half = new Vector3(FeelerM, (radius + FeelerM) / 2, FeelerM);
            Collider[] under = Physics.OverlapBox(Moved.position + Vector3.down * half.y, half, Quaternion.identity,
                Physics.AllLayers, QueryTriggerInteraction.Ignore);
            return under.All(shape => shape.attachedRigidbody == body);
        }

        /// <summary>Moves and turns it during this fixed step, so that a body's interpolation stays smooth.</summary>
        public void Move(Vector3? position, float? yaw)
        {
            if (position == null && yaw == null) return;
            Vector3 angles = Moved.eulerAngles;
            if (body == null)
            {
                if (position != null) Moved.position = position.Value;
                if (yaw != null) Moved.eulerAngles = new Vector3(angles.x, yaw.Value, angles.z);
                return;
            }
            Quaternion turn = Quaternion.AngleAxis((yaw ?? angles.y) - angles.y, Vector3.up);
            body.MovePosition((position ?? Moved.position) + turn * (body.transform.position - Moved.position));
            if (yaw != null) body.MoveRotation((turn * body.transform.rotation).normalized);
        }

        /// <summary>Puts it somewhere at once, so that a script sees it there in this frame.</summary>
        public void Place(Vector3 position)
        {
            if (body == null) Moved.position = position;
            else body.position = body.transform.position = position + (body.transform.position - Moved.position);
        }

        /// <summary>A target may be a child of the drone that chases it, whose body is its controller's.</summary>
        bool IsOurs(Transform owner, DtappDrone drone) =>
            owner == Moved || Moved == drone.transform || !drone.transform.IsChildOf(owner);

        static bool Fits(Bounds bounds, Vector3 center, float radius)
        {
            Vector3 low = center - bounds.min, high = bounds.max - center;
            return new[] { low.x, low.y, low.z, high.x, high.y, high.z }.Max() <= radius;
        }
    }
}
