// An app with ASP.NET Core Identity, which keeps its accounts in identity.db in the current folder.
// It knows nothing of postern. Its endpoints ask for no sign-in, because only tests call them.
using System.Text.Json;
using Microsoft.AspNetCore.Identity;
using Microsoft.AspNetCore.Identity.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore;

var builder = WebApplication.CreateBuilder(args);
builder.Logging.AddFilter("Microsoft.EntityFrameworkCore", LogLevel.Warning);
builder.Services.AddDbContext<IdentityDbContext>(options => options.UseSqlite("Data Source=identity.db"));
builder.Services
    // Version 3 of the schema is the one with passkeys.
    .AddIdentity<IdentityUser, IdentityRole>(options => options.Stores.SchemaVersion = IdentitySchemaVersions.Version3)
    .AddEntityFrameworkStores<IdentityDbContext>();
builder.Services.Configure<IdentityPasskeyOptions>(options => options.ServerDomain = builder.Configuration["ServerDomain"]);

var app = builder.Build();
using (var scope = app.Services.CreateScope())
{
    await scope.ServiceProvider.GetRequiredService<IdentityDbContext>().Database.EnsureCreatedAsync();
}

app.MapGet("/", () => Results.Content("<!doctype html><title>Identity</title>", "text/html"));
app.MapPost("/accounts", Accounts.Create);

app.MapPost("/passkeys/{name}/options", async (string name, SignInManager<IdentityUser> signIn) =>
{
    var user = await signIn.UserManager.FindByNameAsync(name);
    var entity = new PasskeyUserEntity { Id = user.Id, Name = name, DisplayName = name };
    return await signIn.MakePasskeyCreationOptionsAsync(entity);
});

app.MapPost("/passkeys/{name}", async (string name, JsonElement credential, SignInManager<IdentityUser> signIn) =>
{
    var attestation = await signIn.PerformPasskeyAttestationAsync(credential.GetRawText());
    if (!attestation.Succeeded) return attestation.Failure.Message;
    attestation.Passkey.Name = "Old laptop";
    var user = await signIn.UserManager.FindByNameAsync(name);
    return (await signIn.UserManager.AddOrUpdatePasskeyAsync(user, attestation.Passkey)).ToString();
});

app.MapPost("/sign-in/options", (SignInManager<IdentityUser> signIn) => signIn.MakePasskeyRequestOptionsAsync(null));
app.MapPost("/sign-in", async (JsonElement credential, SignInManager<IdentityUser> signIn) =>
    (await signIn.PasskeySignInAsync(credential.GetRawText())).ToString());

app.Run();
