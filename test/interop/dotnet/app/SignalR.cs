using Microsoft.AspNetCore.Http.Connections;
using Microsoft.AspNetCore.SignalR;
using Microsoft.AspNetCore.SignalR.Client;

class CallerHub : Hub
{
    /// <summary>Answers through Clients.User, which finds a user's connections by the token's subject.</summary>
    public Task WhoAmI() =>
        (Context.UserIdentifier is { } user ? Clients.User(user) : Clients.Caller)
            .SendAsync("YouAre", Caller.Of(Context.User!));
}

record HubCall(string Url, string Transport, string? AccessToken);

/// <summary>Microsoft's SignalR client. It calls a hub, which may be this app's own behind a proxy.</summary>
static class HubClient
{
    public static async Task<IResult> Call(HubCall call)
    {
        await using var connection = new HubConnectionBuilder()
            .WithUrl(call.Url, Enum.Parse<HttpTransportType>(call.Transport), options =>
                options.AccessTokenProvider = () => Task.FromResult(call.AccessToken))
            .Build();
        var answer = new TaskCompletionSource<Caller>();
        connection.On<Caller>("YouAre", answer.SetResult);
        try
        {
            await connection.StartAsync();
        }
        catch (HttpRequestException refusal) when (refusal.StatusCode is { } status)
        {
            return Results.Json(new { refused = (int)status });
        }
        await connection.InvokeAsync("WhoAmI");
        return Results.Json(await answer.Task.WaitAsync(TimeSpan.FromSeconds(20)));
    }
}
