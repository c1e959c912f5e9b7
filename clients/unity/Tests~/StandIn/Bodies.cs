// Rigid bodies. They fall, and rest on what is under the middle of their colliders; they do not spin,
// slide or hit walls. As in Unity, one that is put somewhere keeps its velocity.
using System;
using System.Linq;

namespace UnityEngine
{
    public enum RigidbodyInterpolation { None, Interpolate }

    public enum CollisionDetectionMode { Discrete, Continuous, ContinuousDynamic, ContinuousSpeculative }

    public enum ForceMode { Acceleration }

    public sealed class ArticulationBody : Component { }

    public sealed class Rigidbody : Component
    {
        Vector3 place, placeBefore, speed, push;
        Vector3? goal;
        Quaternion? goalRotation;
        CollisionDetectionMode detection;
        bool kinematic, isDrawnBehind;

        public bool useGravity { get; set; } = true;
        public RigidbodyInterpolation interpolation { get; set; }

        public bool isKinematic
        {
            get { return kinematic; }
            set
            {
                if (value != kinematic) speed = Vector3.zero;
                kinematic = value;
                CheckDetection();
            }
        }

        public CollisionDetectionMode collisionDetectionMode
        {
            get { return detection; }
            set
            {
                detection = value;
                CheckDetection();
            }
        }

        public Vector3 position
        {
            get { return isDrawnBehind && !transform.WasSet ? place : transform.position; }
            set { transform.position = value; }
        }

        [Obsolete("Use linearVelocity, which Unity 2022.3 does not have")]
        public Vector3 velocity => speed;

        public Vector3 GetPointVelocity(Vector3 worldPoint) => speed;
        public void AddForce(Vector3 force, ForceMode mode) => push += force;

        /// <summary>It takes effect in the next step of physics, as MoveRotation does.</summary>
        public void MovePosition(Vector3 to) => goal = to;

        public void MoveRotation(Quaternion to) => goalRotation = to;

        /// <summary>Before the fixed step, the transform goes back to where physics has the body.</summary>
        internal void UndoInterpolation()
        {
            if (isDrawnBehind && !transform.WasSet) Put(place);
            isDrawnBehind = false;
        }

        internal void Simulate(float seconds)
        {
            bool wasTeleported = transform.WasSet;
            placeBefore = transform.position;
            if (!kinematic) speed += (push + (useGravity ? Physics.gravity : Vector3.zero)) * seconds;
            place = (goal ?? placeBefore) + (kinematic ? Vector3.zero : speed * seconds);
            if (!kinematic && place.y < placeBefore.y) StopAtGround();
            if (goalRotation != null) transform.rotation = goalRotation.Value;
            goal = null;
            goalRotation = null;
            push = Vector3.zero;
            // Each frame falls halfway between two steps. A teleport is not interpolated.
            isDrawnBehind = interpolation == RigidbodyInterpolation.Interpolate && !wasTeleported;
            Put(isDrawnBehind ? (placeBefore + place) * 0.5f : place);
        }

        void Put(Vector3 point)
        {
            transform.position = point;
            transform.WasSet = false;
        }

        void StopAtGround()
        {
            const float contactM = 0.01f;
            ILookup<bool, Collider> isOwn = Physics.Solids.ToLookup(shape => shape.attachedRigidbody == this);
            if (!isOwn[true].Any()) return;
            float bottom = isOwn[true].Min(shape => shape.bounds.min.y);
            float? ground = isOwn[false].Select(shape => shape.TopAt(place)).Where(y => y <= bottom + contactM).Max();
            float? lowest = ground + (placeBefore.y - bottom);
            if (!(place.y < lowest)) return;
            place.y = lowest.Value;
            speed = Vector3.zero;
        }

        void CheckDetection()
        {
            bool sweeps = detection == CollisionDetectionMode.Continuous
                || detection == CollisionDetectionMode.ContinuousDynamic;
            if (kinematic && sweeps) Debug.LogWarning("a kinematic body has only speculative detection", this);
        }
    }
}
