using System;
using System.Diagnostics;
using System.Globalization;
using System.Linq;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Threading;

/// <summary>Runs each public method of the test classes, in two cultures.</summary>
static class Program
{
    /// <summary>The binary `dtapp`, and the package's folder.</summary>
    public static string Binary, Package;

    static int Main(string[] args)
    {
        Binary = args[0];
        Package = args[1];
        var commas = (CultureInfo)CultureInfo.GetCultureInfo("de-DE").Clone();
        commas.NumberFormat.NegativeSign = "\u2212";
        Check.Equal((-1.5).ToString(commas), "\u22121,5");

        Type[] classes =
        {
            typeof(CoreTests), typeof(SetpointTests), typeof(LiveTests), typeof(OrderTests), typeof(ComponentTests),
            typeof(GatewayErrorTests), typeof(ZoneTests), typeof(BodyTests), typeof(TerrainTests), typeof(ScanTests),
            typeof(ClockTests), typeof(SampleTests),
        };
        MethodInfo[] tests = classes
            .SelectMany(type => type.GetMethods(BindingFlags.Public | BindingFlags.Static))
            .Where(test => args.Length < 3 || $"{test.DeclaringType}.{test.Name}".Contains(args[2])).ToArray();
        int failures = 0;
        foreach (CultureInfo culture in new[] { CultureInfo.InvariantCulture, commas })
        {
            CultureInfo.DefaultThreadCurrentCulture = Thread.CurrentThread.CurrentCulture = culture;
            failures += tests.Count(test => !Passes(test, culture));
        }
        Console.WriteLine($"{2 * tests.Length - failures} passed, {failures} failed");
        return failures == 0 && tests.Length > 0 ? 0 : 1;
    }

    static bool Passes(MethodInfo test, CultureInfo culture)
    {
        try
        {
            test.Invoke(null, null);
            Console.WriteLine($"ok      {test.Name} {culture.Name}");
            return true;
        }
        catch (TargetInvocationException failure)
        {
            Console.WriteLine($"FAILED  {test.Name} {culture.Name}\n{failure.InnerException}");
            return false;
        }
        finally
        {
            StandIn.Scene.Stop();
        }
    }
}

static class Check
{
    /// <summary>Ends a test that would otherwise hang. Nothing should come near it.</summary>
    static readonly TimeSpan Hang = TimeSpan.FromSeconds(60);

    public static void That(bool holds, object seen = null, [CallerLineNumber] int line = 0)
    {
        if (!holds) throw new Exception($"line {line}: {seen}");
    }

    public static void Equal<T>(T actual, T expected, [CallerLineNumber] int line = 0) =>
        That(Equals(actual, expected), $"{actual} is not {expected}", line);

    public static void Near(Dtapp.Vec3 actual, Dtapp.Vec3 expected, [CallerLineNumber] int line = 0) =>
        That((actual - expected).Length < 1e-4, $"{actual} is not {expected}", line);

    public static void Throws<T>(Action action, [CallerLineNumber] int line = 0) where T : Exception
    {
        try
        {
            action();
        }
        catch (T)
        {
            return;
        }
        That(false, $"no {typeof(T).Name}", line);
    }

    public static void Until(Action poll, Func<bool> holds, [CallerLineNumber] int line = 0)
    {
        Stopwatch waited = Stopwatch.StartNew();
        for (poll(); !holds(); poll())
        {
            That(waited.Elapsed < Hang, "it never happened", line);
            Thread.Sleep(1);
        }
    }
}
