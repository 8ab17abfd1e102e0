// A real IdentityServer4, set up as its quickstarts are. Everything that it reads and keeps is in its working folder.
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.Identity;
using Microsoft.EntityFrameworkCore;

var settings = Settings.Read("host.json");
var builder = WebApplication.CreateBuilder(args);
var services = builder.Services;
Action<DbContextOptionsBuilder> sqlite = options => options.UseSqlite("Data Source=identityserver.db");

services.AddDataProtection()
    .SetApplicationName(settings.ApplicationName)
    .PersistKeysToFileSystem(new DirectoryInfo("keys"));

if (settings.AspNetIdentity)
{
    services.AddDbContext<UsersContext>(sqlite);
    services.AddIdentity<IdentityUser, IdentityRole>().AddEntityFrameworkStores<UsersContext>().AddDefaultTokenProviders();
}

var identityServer = services
    .AddIdentityServer(options => Settings.Apply(settings.Options, options))
    .AddDeveloperSigningCredential(filename: "tempkey.rsa")
    .AddConfigurationStore(store => store.ConfigureDbContext = sqlite)
    .AddOperationalStore(store => store.ConfigureDbContext = sqlite)
    .AddJwtBearerClientAuthentication()
    .AddMutualTlsSecretValidators()
    .AddExtensionGrantValidator<DelegationGrant>();

if (settings.AspNetIdentity) identityServer.AddAspNetIdentity<IdentityUser>();
else identityServer.AddTestUsers(settings.Users.Select(user => user.ToTestUser()).ToList());

services.AddAuthentication().AddScheme<AuthenticationSchemeOptions, ForwardedCertificate>("Certificate", null);
services.AddCertificateForwarding(forwarding => forwarding.CertificateHeader = "X-Client-Certificate");
services.AddAuthorization();
var clock = new MovableClock();
services.AddSingleton<ISystemClock>(clock);

var app = builder.Build();
if (!File.Exists("identityserver.db")) await Database.Create(app.Services, settings);

// Browsers refuse IdentityServer4's SameSite=None cookies over plain HTTP.
app.UseCookiePolicy(new CookiePolicyOptions { MinimumSameSitePolicy = SameSiteMode.Lax });
app.UseCertificateForwarding();
app.UseIdentityServer();
app.UseAuthorization();
app.MapSignIn();
app.MapConsent();
app.MapSignOut();
app.MapPut("/clock", (int offset) => { clock.Offset = TimeSpan.FromSeconds(offset); });
app.Run();

/// <summary>Lets a test have something issued in the past, so that it need not wait for an expiry.</summary>
class MovableClock : ISystemClock
{
    public TimeSpan Offset { get; set; }

    public DateTimeOffset UtcNow => new SystemClock().UtcNow + Offset;
}
