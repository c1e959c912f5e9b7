using System.Runtime.CompilerServices;

[assembly: InternalsVisibleTo("Dtapp.Components")]
[assembly: InternalsVisibleTo("Dtapp.Tests")]
