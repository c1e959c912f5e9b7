using System;
using System.IO;
using System.Linq;
using System.Text.RegularExpressions;
using Dtapp;

/// <summary>What needs no daemon.</summary>
static class CoreTests
{
    public static void JsonIsWrittenAndReadExactly()
    {
        var fields = new Fields
        {
            ["n"] = new[] { -1.5, 4200000.3, 1e-9 },
            ["s"] = "São \"✈\"\n\\",
            ["i"] = -1234,
            ["no"] = null,
        };
        string text = fields.ToJson();
        Check.Equal(text,
            "{\"n\":[-1.5,4200000.3,1E-09],\"s\":\"São \\u0022✈\\u0022\\u000a\\u005c\",\"i\":-1234,\"no\":null}");
        Json json = Json.Parse(text);
        Check.That(json["n"].Items.Select(item => item.Number).SequenceEqual((double[])fields["n"]));
        Check.Equal(json["s"].Text, fields["s"]);
        Check.Equal(Json.Parse(" [ \"\\t\\/\" , true , {} ] ").Items.First().Text, "\t/");
        string[] flawed = { "", "{\"x\":1,5}", "{\"x\":1", "\"a", "\"\\q\"", "[1] 2", "NaN", new string('[', 9999) };
        foreach (string bad in flawed) Check.Throws<FormatException>(() => Json.Parse(bad));
    }

    public static void EachFrameIsConvertedBothWays()
    {
        string[][] pairs = { new[] { "unity", "1,2,3" }, new[] { "enu", "1,3,2" }, new[] { "ned", "3,1,-2" } };
        foreach (string[] pair in pairs)
        {
            var frame = new Frame(pair[0]);
            string json = frame.Write(new Vec3(1, 2, 3)).ToJson();
            Check.Equal(Regex.Replace(json, "[^-0-9,]", ""), pair[1]);
            Check.Near(frame.Read(Json.Parse(json)), new Vec3(1, 2, 3));
        }
    }

    public static void ATrajectoryIsSampledBeforeBetweenOnAndAfterItsWaypoints()
    {
        string json = @"{'mission':'m','waypoints':[
            {'t':2,'position':{'x':0},'velocity':{'x':1.5},'phase':'outbound'},
            {'t':4,'position':{'x':3},'velocity':{'y':-1},'phase':'return'},
            {'t':5,'position':{'x':3,'y':-1},'velocity':{},'phase':'return'}]}";
        Trajectory flight = Trajectory.Read(Json.Parse(json.Replace('\'', '"')), new Frame("unity"));
        Check.Near(flight.Sample(0).Position + flight.Sample(0).Velocity, new Vec3(0, 0, 0));
        Check.Near(flight.Sample(3).Position, new Vec3(1.5, 0, 0));
        Check.Near(flight.Sample(4).Velocity, new Vec3(0, -1, 0));
        Check.Equal(flight.Sample(4).Phase, "return");
        Check.Near(flight.Sample(99).Position, new Vec3(3, -1, 0));
    }

    public static void AZoneRoundPointsKeepsOnlyTheOuterOnes()
    {
        Vec3[] diamond = { new Vec3(-2, 0, 0), new Vec3(0, 0, -2), new Vec3(2, 0, 0), new Vec3(0, 0, 2) };
        Zone zone = Zone.Around("z", diamond.Concat(diamond.Select(p => p + new Vec3(1e-7, 5, 0)))
            .Concat(new[] { new Vec3(1, 1, 0) }));
        Check.That(zone.IsWithin(1e-6, Zone.Prism("z", diamond, 0, 5)), string.Join(" ", zone.Outline));
        Check.That(!zone.IsWithin(0.9, Zone.Prism("z", diamond, 0, 6)));
    }

    public static void AZoneWritesOnlyTheOptionsThatAreSetInTheDaemonsFrame()
    {
        Zone zone = Zone.Prism("z", new Vec3[0], 0, 5);
        Func<string> written = () => zone.PlacedAt(7).Write(new Frame("enu")).ToJson().Replace('"', '\'');
        Check.That(written().EndsWith("'vertices':[]}"), written());
        zone.Velocity = new Vec3(1, 0, 2);
        zone.Solid = zone.KeepIn = true;
        zone.Holes = new[] { new[] { new Vec3(3, 0, 4) } };
        Check.That(written().EndsWith("'velocity':{'x':1,'y':2,'z':0},'placed_at':7,'solid':true,"
            + "'keep_in':true,'holes':[[{'x':3,'y':4,'z':0}]]}"), written());
    }

    public static void AMapHoldsAWallOfNoThicknessButNotTheFloor()
    {
        Func<Vec3, Vec3, bool> touches = (min, max) => min.Y <= 0 || (min.X <= 1.5 && max.X >= 1.5 && min.Y <= 0.3);
        var map = new VoxelMap(default(Vec3), new Vec3(3, 2, 1), 1, touches);
        Check.Equal(map.Write(new Frame("enu")).ToJson().Replace('"', '\''),
            "{'size':{'x':4,'y':2,'z':3},'origin':{'x':0,'y':0,'z':0},'voxel_size':1,'runs':[1,1,5,1]}");
        Check.Near(map.Lift(new Vec3(1.2, 0.3, 0)), new Vec3(1.2, 1, 0));
        Check.Near(map.Lift(new Vec3(3, 0.3, 0)), new Vec3(3, 0.3, 0));
        Check.Throws<ArgumentException>(() => new VoxelMap(default(Vec3), new Vec3(9999, 9999, 9999), 1, touches));
        Check.Throws<ArgumentException>(() => new VoxelMap(default(Vec3), new Vec3(9, 9, 9), 0, touches));
    }

    /// <summary>Unity ignores a file with no .meta in a package that came from git.</summary>
    public static void EachAssetHasAMetaFileWithItsOwnGuid()
    {
        string[] paths = Directory.GetFileSystemEntries(Program.Package, "*", SearchOption.AllDirectories)
            .Where(path => !path.Substring(Program.Package.Length).Contains("~")).ToArray();
        string[] metas = paths.Where(path => Path.GetExtension(path) == ".meta").ToArray();
        string[] expected = paths.Except(metas).Select(path => path + ".meta").ToArray();
        Check.Equal(string.Join(" ", expected.Except(metas).Concat(metas.Except(expected))), "");
        var guids = metas.Select(meta => Regex.Match(File.ReadAllText(meta), "(?m)^guid: [0-9a-f]{32}\r?$").Value);
        Check.Equal(guids.Where(guid => guid != "").Distinct().Count(), metas.Length);
        Json package = Json.Parse(File.ReadAllText(Path.Combine(Program.Package, "package.json")));
        Check.That(Directory.Exists(Path.Combine(Program.Package, package["samples"].Items.Single()["path"].Text)));
    }
}
