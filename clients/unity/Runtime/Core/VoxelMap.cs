using System;
using System.Collections;
using System.Collections.Generic;

namespace Dtapp
{
    /// <summary>The daemon's grid and its obstacles.</summary>
    public sealed class VoxelMap
    {
        /// <summary>The daemon's own limits.</summary>
        const int MaxSide = 1 << 14, MaxVoxels = 1 << 30;

        /// <summary>A surface this near to a voxel's face, or to the floor, does not block it.</summary>
        const double SkinInVoxels = 0.02;

        /// <summary>A pad on a roof may lie in the voxel that the roof blocks, but no deeper.</summary>
        const int MaxLiftInVoxels = 1;

        readonly int east, north, up;
        readonly Vec3 origin;
        readonly double side;
        readonly BitArray blocked;

        /// <summary>Finds the obstacles by halving only those boxes that touch something.</summary>
        /// <param name="origin">The centre of the first voxel, on the floor.</param>
        /// <param name="size">How far the grid reaches from there, in metres.</param>
        /// <param name="voxelSize">The side of a voxel.</param>
        /// <param name="touches">Whether anything is in the box between two corners.</param>
        /// <exception cref="ArgumentException">The grid is flat, or larger than the daemon takes.</exception>
        public VoxelMap(Vec3 origin, Vec3 size, double voxelSize, Func<Vec3, Vec3, bool> touches)
        {
            Func<double, int> count = length =>
            {
                double voxels = Math.Ceiling(length / voxelSize) + 1;
                if (voxelSize > 0 && voxels > 1 && voxels <= MaxSide) return (int)voxels;
                throw new ArgumentException($"each side of a map must be 2 to {MaxSide} voxels");
            };
            east = count(size.X);
            north = count(size.Z);
            up = count(size.Y);
            if ((long)east * north * up > MaxVoxels)
                throw new ArgumentException($"a map has at most {MaxVoxels} voxels");
            this.origin = origin;
            side = voxelSize;
            blocked = new BitArray(east * north * up);
            Scan(new[] { 0, 0, 0 }, new[] { east, north, up }, touches);
        }

        /// <summary>The pad itself or, if what it stands on blocks its voxel, the free spot just above.</summary>
        public Vec3 Lift(Vec3 pad)
        {
            Vec3 at = (pad - origin) * (1 / side);
            int i = (int)Math.Floor(at.X + 0.5), j = (int)Math.Floor(at.Z + 0.5), k = (int)Math.Floor(at.Y + 0.5);
            if (i < 0 || i >= east || j < 0 || j >= north || k < 0) return pad;
            for (int level = k; level < up && level <= k + MaxLiftInVoxels; level++)
            {
                if (!blocked[Index(i, j, level)])
                    return level == k ? pad : new Vec3(pad.X, origin.Y + level * side, pad.Z);
            }
            return pad;
        }

        int Index(int i, int j, int k) => i + east * (j + north * k);

        void Scan(int[] from, int[] to, Func<Vec3, Vec3, bool> touches)
        {
            // The lowest voxels are centred on the floor, which is no obstacle.
            var min = new Vec3(from[0] - 0.5, Math.Max(from[2] - 0.5, 0), from[1] - 0.5);
            var max = new Vec3(to[0] - 0.5, to[2] - 0.5, to[1] - 0.5);
            // Only the lower faces give way, or a thin wall between two voxels would block neither.
            var skin = new Vec3(SkinInVoxels, SkinInVoxels, SkinInVoxels);
            if (!touches(origin + (min + skin) * side, origin + (max + skin) * side)) return;

            int axis = 0;
            for (int other = 1; other < 3; other++)
            {
                if (to[other] - from[other] > to[axis] - from[axis]) axis = other;
            }
            if (to[axis] - from[axis] == 1)
            {
                blocked[Index(from[0], from[1], from[2])] = true;
                return;
            }
            int[] endOfFirst = (int[])to.Clone(), startOfSecond = (int[])from.Clone();
            endOfFirst[axis] = startOfSecond[axis] = (from[axis] + to[axis]) / 2;
            Scan(from, endOfFirst, touches);
            Scan(startOfSecond, to, touches);
        }

        IEnumerable<int> Runs()
        {
            for (int index = 0; index < blocked.Length; index++)
            {
                int start = index;
                while (index < blocked.Length && blocked[index]) index++;
                if (index == start) continue;
                yield return start;
                yield return index - start;
            }
        }

        internal Fields Write(Frame frame) => new Fields
        {
            ["size"] = new Fields { ["x"] = east, ["y"] = north, ["z"] = up },
            ["origin"] = frame.Write(origin),
            ["voxel_size"] = side,
            ["runs"] = Runs(),
        };
    }
}
