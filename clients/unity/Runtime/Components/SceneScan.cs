using System;
using System.Collections.Generic;

namespace Dtapp
{
    /// <summary>Finds the lowest ground under an airspace, and then the obstacles from there up.</summary>
    internal sealed class SceneScan
    {
        /// <summary>Ground is looked for this many metres under the airspace, which few valleys exceed.</summary>
        const double MaxDepth = 1000;

        /// <summary>Finding the ground takes one query for each column, and the obstacles about four.</summary>
        const double ShareOfGround = 0.2;

        readonly Obstacles obstacles;
        readonly Vec3 corner, size;
        readonly double side;

        /// <param name="obstacles">The scene.</param>
        /// <param name="corner">The airspace's south-west corner, at the voxeliser's height.</param>
        /// <param name="size">How far the airspace reaches from there.</param>
        /// <param name="side">Of a voxel.</param>
        /// <exception cref="ArgumentException">The grid is flat, or larger than the daemon takes.</exception>
        public SceneScan(Obstacles obstacles, Vec3 corner, Vec3 size, double side)
        {
            this.obstacles = obstacles;
            this.corner = corner;
            this.size = size;
            this.side = side;
            Map = new VoxelMap(corner, size, side);
        }

        /// <summary>It is whole once the steps have been gone through.</summary>
        public VoxelMap Map { get; private set; }

        /// <summary>Each does little work, and gives the share that is done.</summary>
        public IEnumerable<double> Steps()
        {
            int east = Map.East, columns = east * Map.North;
            double floor = corner.Y;
            var terrain = new float[columns];
            for (int column = 0; column < columns; column++)
            {
                Vec3 top = corner + new Vec3(column % east * side, size.Y, column / east * side);
                double? height;
                floor = Math.Min(floor, obstacles.SurfaceUnder(top, size.Y + MaxDepth, out height) ?? floor);
                terrain[column] = (float)(height ?? double.NegativeInfinity);
                yield return ShareOfGround * column / columns;
            }

            var drop = new Vec3(0, corner.Y - floor, 0);
            if (drop.Y > VoxelMap.SkinInVoxels * side) Map = new VoxelMap(corner - drop, size + drop, side);

            // To physics a terrain is only a skin, and a flight could get under it at its edge.
            for (int column = 0; column < columns; column++)
            {
                Map.BlockUnder(column % east, column / east, terrain[column]);
                if (column % east == 0) yield return ShareOfGround;
            }
            foreach (double done in Map.Scan(obstacles.Touch)) yield return ShareOfGround + (1 - ShareOfGround) * done;
        }
    }
}
