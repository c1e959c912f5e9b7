[assembly: System.Runtime.CompilerServices.InternalsVisibleTo("Dtapp.Tests")]
