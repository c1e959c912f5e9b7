using System;
using System.Collections.Generic;
using System.Linq;

namespace Dtapp
{
    /// <summary>A no-fly zone with upright walls.</summary>
    public sealed class Zone
    {
        /// <summary>Corners nearer than this are one, and a turn smaller than its square is none.</summary>
        const double Tolerance = 1e-3;

        /// <summary>What a flat collider is thickened to, in metres. A zone must have an inside.</summary>
        internal const double MinThickness = 0.02;

        const int CircleSides = 32;

        readonly Vec3[] points;
        readonly double? radius;
        double? placedAt;

        Zone(string id, Vec3[] points, double? radius, double floor, double ceiling)
        {
            Id = id;
            this.points = points;
            this.radius = radius;
            Floor = floor;
            Ceiling = ceiling;
        }

        /// <summary>Its name: 1 to 64 of A-Z a-z 0-9 _ . -</summary>
        public string Id { get; }

        /// <summary>The height of its bottom, in metres.</summary>
        public double Floor { get; }

        /// <summary>The height of its top, in metres.</summary>
        public double Ceiling { get; }

        /// <summary>When it closes; null is at once.</summary>
        public double? Start { get; set; }

        /// <summary>When it opens again; null is when it is lifted.</summary>
        public double? End { get; set; }

        /// <summary>How it moves on from where it is when it is set, in m/s; null is not at all.</summary>
        public Vec3? Velocity { get; set; }

        /// <summary>Whether a drone's whole sphere keeps off it, as off a building.</summary>
        public bool Solid { get; set; }

        /// <summary>Whether flights stay inside it, so that all outside it is closed.</summary>
        public bool KeepIn { get; set; }

        /// <summary>For a prism: rings of corners that are not part of it.</summary>
        public Vec3[][] Holes { get; set; }

        /// <summary>Its corners at the height of the floor. A circle is given as a polygon.</summary>
        internal IEnumerable<Vec3> Outline => radius == null
            ? points
            : Enumerable.Range(0, CircleSides)
                .Select(side => 2 * Math.PI * side / CircleSides)
                .Select(angle => points[0] + new Vec3(Math.Cos(angle), 0, Math.Sin(angle)) * radius.Value);

        /// <summary>A zone on a circle. The height of the centre is ignored.</summary>
        public static Zone Cylinder(string id, Vec3 center, double radius, double floor, double ceiling) =>
            new Zone(id, new[] { new Vec3(center.X, floor, center.Z) }, radius, floor, ceiling);

        /// <summary>A zone on a polygon. The heights of the corners are ignored.</summary>
        public static Zone Prism(string id, IEnumerable<Vec3> corners, double floor, double ceiling) =>
            new Zone(id, corners.Select(p => new Vec3(p.X, floor, p.Z)).ToArray(), null, floor, ceiling);

        /// <summary>The smallest convex prism that holds the points, thickened where it would be flat.</summary>
        internal static Zone Around(string id, IEnumerable<Vec3> points)
        {
            const double half = MinThickness / 2;
            Vec3[] all = points.ToArray(), hull = Hull(all);
            if (IsThin(hull))
            {
                double[] sides = { -half, half };
                hull = Hull(from p in all from x in sides from z in sides select p + new Vec3(x, 0, z));
            }
            double floor = all.Min(p => p.Y), ceiling = all.Max(p => p.Y);
            double extra = Math.Max(0, half - (ceiling - floor) / 2);
            return Prism(id, hull, floor - extra, ceiling + extra);
        }

        /// <summary>Whether no part of it is further than a distance from the same part of another.</summary>
        internal bool IsWithin(double distance, Zone other) =>
            points.Length == other.points.Length
            && points.Zip(other.points, (a, b) => (a - b).Length).All(gap => gap <= distance)
            && Math.Abs((radius ?? 0) - (other.radius ?? 0)) <= distance
            && Math.Abs(Ceiling - other.Ceiling) <= distance
            && Solid == other.Solid
            && KeepIn == other.KeepIn;

        /// <summary>Andrew's monotone chain, seen from above.</summary>
        static Vec3[] Hull(IEnumerable<Vec3> points)
        {
            // Rounding keeps a corner and the one above it together.
            Func<double, double> snap = value => Math.Round(value / Tolerance) * Tolerance;
            Vec3[] sorted = points.Select(p => new Vec3(snap(p.X), 0, snap(p.Z)))
                .OrderBy(p => p.X).ThenBy(p => p.Z).ToArray();
            return HalfHull(sorted).Concat(HalfHull(Enumerable.Reverse(sorted))).ToArray();
        }

        /// <summary>Whether all of a hull lies close to the line of one of its sides.</summary>
        static bool IsThin(Vec3[] hull) => hull.Length < 3 || hull.Where((a, index) =>
        {
            Vec3 b = hull[(index + 1) % hull.Length];
            return hull.All(c => Cross(a, b, c) < MinThickness * (b - a).Length);
        }).Any();

        static List<Vec3> HalfHull(IEnumerable<Vec3> sorted)
        {
            var hull = new List<Vec3>();
            foreach (Vec3 next in sorted)
            {
                while (hull.Count >= 2 && !TurnsLeft(hull[hull.Count - 2], hull[hull.Count - 1], next))
                    hull.RemoveAt(hull.Count - 1);
                hull.Add(next);
            }
            return hull.Take(hull.Count - 1).ToList();
        }

        static bool TurnsLeft(Vec3 a, Vec3 b, Vec3 c) => Cross(a, b, c) > Tolerance * Tolerance;

        static double Cross(Vec3 a, Vec3 b, Vec3 c) => (b.X - a.X) * (c.Z - a.Z) - (b.Z - a.Z) * (c.X - a.X);

        /// <summary>A copy that is where it is at a time, however late it is sent.</summary>
        internal Zone PlacedAt(double? time)
        {
            var copy = (Zone)MemberwiseClone();
            copy.placedAt = time;
            copy.Holes = Holes?.Select(ring => ring.ToArray()).ToArray();
            return copy;
        }

        internal Fields Write(Frame frame)
        {
            var fields = new Fields
            {
                ["id"] = Id,
                ["shape"] = radius == null ? "prism" : "cylinder",
                ["floor"] = Floor,
                ["ceiling"] = Ceiling,
                ["start"] = Start,
                ["end"] = End,
            };
            if (radius == null)
            {
                fields["vertices"] = points.Select(frame.Write);
            }
            else
            {
                fields["center"] = frame.Write(points[0]);
                fields["radius"] = radius;
            }
            if (Velocity != null)
            {
                fields["velocity"] = frame.Write(Velocity.Value);
                fields["placed_at"] = placedAt;
            }
            if (Solid) fields["solid"] = true;
            if (KeepIn) fields["keep_in"] = true;
            if (Holes != null) fields["holes"] = Holes.Select(ring => ring.Select(frame.Write));
            return fields;
        }
    }
}
