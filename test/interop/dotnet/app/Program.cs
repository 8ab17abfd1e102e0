// A web app, an API and a SignalR hub, set up as they are for IdentityServer4. The arguments --Oidc:NAME=VALUE and
// --Bearer:NAME=VALUE set the options of the two handlers. All else keeps Microsoft's defaults.
using Microsoft.AspNetCore.Authentication.OpenIdConnect;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.Diagnostics;
using Microsoft.AspNetCore.Http.Features;

var builder = WebApplication.CreateBuilder(args);
var settings = builder.Configuration;

builder.Services.AddDataProtection().UseEphemeralDataProtectionProvider();
builder.Services.AddAuthorization();
builder.Services.AddSignalR();
builder.Services
    .AddAuthentication(options => (options.DefaultScheme, options.DefaultChallengeScheme) = ("Cookies", "oidc"))
    .AddCookie(options =>
    {
        // Apps on different ports of one host share their cookies.
        options.Cookie.Name = $"app.{new Uri(settings["urls"]!).Port}";
        options.Events.OnValidatePrincipal = BackChannelLogout.RejectEndedSession;
    })
    .AddOpenIdConnect("oidc", options =>
    {
        options.RequireHttpsMetadata = false;
        options.SaveTokens = true;
        options.GetClaimsFromUserInfoEndpoint = true;
        settings.Bind("Oidc", options);
        if (settings["Assertion:Key"] is not null) ClientAssertion.AddTo(options, settings.GetSection("Assertion"));
    })
    .AddJwtBearer(options =>
    {
        options.RequireHttpsMetadata = false;
        settings.Bind("Bearer", options);
    });

var app = builder.Build();

// A test reads what a handler threw.
app.UseExceptionHandler(failed => failed.Run(context => context.Response.WriteAsync(
    context.Features.GetRequiredFeature<IExceptionHandlerFeature>().Error.GetBaseException().Message)));
app.UseAuthentication();
app.UseAuthorization();

var withToken = new AuthorizeAttribute { AuthenticationSchemes = "Bearer" };

app.MapGet("/", (HttpContext context) => context.User.Identity!.IsAuthenticated ? "signed in" : "signed out");
app.MapGet("/page", SavedTokens.Show).RequireAuthorization();
app.MapGet("/sign-in", (string? prompt) =>
    Results.Challenge(new OpenIdConnectChallengeProperties { RedirectUri = "/page", Prompt = prompt }));
app.MapGet("/refresh", SavedTokens.Refresh).RequireAuthorization();
app.MapGet("/sign-out", () => Results.SignOut(new() { RedirectUri = "/" }, ["Cookies", "oidc"]));
// This leaves the app's cookie, so that only the server's notice can end the session.
app.MapGet("/sign-out-at-server", () => Results.SignOut(new() { RedirectUri = "/" }, ["oidc"]));
app.MapPost("/backchannel-logout", BackChannelLogout.Receive);

app.MapGet("/api", (HttpContext context) => Caller.Of(context.User)).RequireAuthorization(withToken);
app.MapHub<CallerHub>("/hub").RequireAuthorization(withToken);
app.MapPost("/call-hub", HubClient.Call);

app.Run();
