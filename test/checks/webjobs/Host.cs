// Microsoft's queue listener and timer, set up from host.json. Each call goes on to worker.mjs, which runs our function.
using System.Net.Http.Json;
using Microsoft.Azure.WebJobs;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Hosting;

// The Functions host puts host.json under this section.
var hostJson = new ConfigurationBuilder().AddJsonFile(args[0]).Build().AsEnumerable()
    .Select(setting => KeyValuePair.Create($"AzureWebJobs:{setting.Key}", setting.Value));

await new HostBuilder()
    .ConfigureWebJobs(jobs => jobs.AddAzureStorageCoreServices().AddAzureStorageQueues().AddTimers())
    .ConfigureAppConfiguration(settings => settings.AddInMemoryCollection(hostJson).AddEnvironmentVariables())
    .Build()
    .RunAsync();

public static class Functions
{
    static readonly HttpClient Worker = new(new HttpClientHandler { UseProxy = false })
    {
        BaseAddress = new Uri(Environment.GetEnvironmentVariable("WORKER_URL")),
        Timeout = Timeout.InfiniteTimeSpan,
    };

    static async Task Call(string trigger, string text = null, long dequeueCount = 0) =>
        (await Worker.PostAsJsonAsync("", new { trigger, text, dequeueCount })).EnsureSuccessStatusCode();

    public static Task Event([QueueTrigger("blob-events")] string text, long dequeueCount) => Call("blob-events", text, dequeueCount);
    public static Task EventPoisoned([QueueTrigger("blob-events-poison")] string text) => Call("blob-events-poison", text);
    public static Task Step([QueueTrigger("steps")] string text, long dequeueCount) => Call("steps", text, dequeueCount);
    public static Task StepPoisoned([QueueTrigger("steps-poison")] string text) => Call("steps-poison", text);
    public static Task Batch([QueueTrigger("batches")] string text, long dequeueCount) => Call("batches", text, dequeueCount);
    public static Task BatchPoisoned([QueueTrigger("batches-poison")] string text) => Call("batches-poison", text);
    public static Task Notice([QueueTrigger("notices")] string text) => Call("notices", text);
    public static Task Sweep([TimerTrigger("%DROPFIT_SWEEP_SCHEDULE%")] TimerInfo timer) => Call("timer");
}
