using System;
using System.Collections.Generic;
using System.Diagnostics;
using System.IO;
using System.Linq;
using System.Net;
using System.Net.Sockets;
using System.Threading;

/// <summary>The real daemon, behind a relay that keeps its port across restarts and can be cut.</summary>
sealed class Daemon : IDisposable
{
    const string Ready = "ROS-TCP on 127.0.0.1:";

    readonly string folder = Path.Combine(Path.GetTempPath(), "dtapp-" + Path.GetRandomFileName());
    readonly TcpListener relay = new TcpListener(IPAddress.Loopback, 0);
    readonly List<TcpClient> sockets = new List<TcpClient>();
    readonly string flags;
    Process process;
    string endpoint;
    int gatewayPort;
    bool isCut;
    volatile bool isMute;

    public Daemon(string flags = "")
    {
        this.flags = flags;
        Directory.CreateDirectory(folder);
        Start("state");
        relay.Start();
        Background(() =>
        {
            while (true) Relay(relay.AcceptTcpClient());
        });
    }

    public int Port => ((IPEndPoint)relay.LocalEndpoint).Port;

    /// <summary>While it is set, every connection is dropped.</summary>
    public bool IsCut
    {
        set
        {
            lock (sockets)
            {
                isCut = value;
                if (value) sockets.ForEach(socket => socket.Close());
            }
        }
    }

    /// <summary>While it is set, inputs reach the daemon, and all that it says is lost.</summary>
    public bool IsMute
    {
        set { isMute = value; }
    }

    /// <summary>Starts it with the state in this subfolder.</summary>
    public void Start(string state)
    {
        process = Spawn($"serve --listen tcp/127.0.0.1:0 --ros-tcp 127.0.0.1:0 --console off --state {state} {flags}");
        string line = "";
        while (!line.StartsWith(Ready, StringComparison.Ordinal))
        {
            line = process.StandardOutput.ReadLine();
            Check.That(line != null, "the daemon did not start");
            if (line.StartsWith("serving", StringComparison.Ordinal)) endpoint = line.Split(' ').Last();
        }
        lock (sockets) gatewayPort = int.Parse(line.Split(':').Last());
        IsCut = false;
    }

    /// <summary>Runs a client command, which reaches the daemon over Zenoh, and returns its output.</summary>
    public string Run(string command)
    {
        using (Process client = Spawn($"{command} --connect {endpoint}"))
        {
            string output = client.StandardOutput.ReadToEnd();
            client.WaitForExit();
            Check.That(client.ExitCode == 0, output);
            return output;
        }
    }

    public void Kill()
    {
        IsCut = true;
        if (!process.HasExited) process.Kill();
        process.WaitForExit();
    }

    public void Dispose()
    {
        relay.Stop();
        Kill();
        Directory.Delete(folder, true);
    }

    Process Spawn(string arguments)
    {
        var start = new ProcessStartInfo(Program.Binary, arguments)
        {
            WorkingDirectory = folder,
            UseShellExecute = false,
            RedirectStandardOutput = true,
        };
        start.EnvironmentVariables.Clear();
        start.EnvironmentVariables["RUST_LOG"] = "error";
        return Process.Start(start);
    }

    void Relay(TcpClient client)
    {
        lock (sockets)
        {
            if (isCut)
            {
                client.Close();
                return;
            }
            var gateway = new TcpClient("127.0.0.1", gatewayPort) { NoDelay = true };
            client.NoDelay = true;
            sockets.AddRange(new[] { client, gateway });
            Stream near = client.GetStream(), far = gateway.GetStream();
            Background(() => near.CopyTo(far));
            Background(() =>
            {
                var buffer = new byte[1 << 16];
                for (int count; (count = far.Read(buffer, 0, buffer.Length)) > 0;)
                {
                    if (!isMute) near.Write(buffer, 0, count);
                }
            });
        }
    }

    static void Background(Action work) => new Thread(() =>
    {
        try
        {
            work();
        }
        catch (Exception error)
            when (error is IOException || error is SocketException || error is InvalidOperationException)
        {
            // Its socket was closed.
        }
    }) { IsBackground = true }.Start();
}
