// Has ASP.NET Core's cookie handler sign a user in, under each way of setting up Data Protection, and prints the cookies.
// Each case keeps its keys in a folder of its name. The argument is a cookie from the tests' own writer, to be read here.
using System.Collections.Concurrent;
using System.Security.Claims;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;
using System.Xml.Linq;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.Cookies;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.DataProtection.AuthenticatedEncryption;
using Microsoft.AspNetCore.DataProtection.KeyManagement;

const string Scheme = "Identity.Application";
var printed = new Dictionary<string, object>();

await SignIn("plain");
await SignIn("chunked", identity => identity.AddClaims(Enumerable.Range(0, 300).Select(n => new Claim("group", $"Größe {n} of many"))));
await SignIn("unusual", identity =>
{
    identity.BootstrapContext = "a token";
    identity.Actor = new([new Claim("amr", "mfa")], "actor") { Actor = new([new Claim("sub", "eve")], "actor") };
    identity.AddClaim(new Claim(ClaimTypes.Name, "mia", ClaimValueTypes.Email, "issuer", "original") { Properties = { ["a"] = "b" } });
});
await SignIn("content-root", protection: builder => { });
await SignIn("renamed", cookie: options => options.Cookie.Name = "acme.auth");
await SignIn("ticket-store", cookie: options => options.SessionStore = new TicketStore());
await SignIn("gcm", protection: builder => builder.UseCryptographicAlgorithms(new() { EncryptionAlgorithm = EncryptionAlgorithm.AES_256_GCM }));

var certificate = new CertificateRequest("CN=keys", RSA.Create(), HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1)
    .CreateSelfSigned(DateTimeOffset.Now, DateTimeOffset.Now.AddDays(1));
var encrypted = await SignIn("certificate", protection: builder => builder.SetApplicationName("Identity").ProtectKeysWithCertificate(certificate));
ExportKeys(encrypted, "exported.xml");

var one = (await SignIn("revoked")).GetRequiredService<IKeyManager>();
one.RevokeKey(one.GetAllKeys().Single().KeyId);
var all = (await SignIn("all-revoked")).GetRequiredService<IKeyManager>();
all.RevokeAllKeys(DateTimeOffset.Now);
await Task.Delay(20);
foreach (var keys in new[] { one, all }) keys.CreateNewKey(DateTimeOffset.Now, DateTimeOffset.Now.AddDays(90));

var visit = new DefaultHttpContext { RequestServices = Host("written") };
visit.Request.Headers.Cookie = $".AspNetCore.{Scheme}={args[0]}";
var read = await visit.AuthenticateAsync(Scheme);
printed["written"] = new { sub = read.Principal?.FindFirstValue("sub"), sid = read.Properties?.GetString("session_id") };

Console.Write(JsonSerializer.Serialize(printed));

IServiceProvider Host(string name, Action<IDataProtectionBuilder> protection = null, Action<CookieAuthenticationOptions> cookie = null)
{
    var builder = WebApplication.CreateSlimBuilder();
    builder.Logging.ClearProviders();
    var keys = builder.Services.AddDataProtection().PersistKeysToFileSystem(new DirectoryInfo(name));
    if (protection is null) keys.SetApplicationName("Identity");
    else protection(keys);
    builder.Services.AddAuthentication().AddCookie(Scheme, options => cookie?.Invoke(options));
    return builder.Build().Services.CreateScope().ServiceProvider;
}

async Task<IServiceProvider> SignIn(
    string name,
    Action<ClaimsIdentity> change = null,
    Action<IDataProtectionBuilder> protection = null,
    Action<CookieAuthenticationOptions> cookie = null)
{
    var identity = new ClaimsIdentity([new("sub", "id-mia"), new("AspNet.Identity.SecurityStamp", "STAMP"), new("amr", "pwd")], Scheme);
    change?.Invoke(identity);
    var context = new DefaultHttpContext { RequestServices = Host(name, protection, cookie) };
    await context.SignInAsync(Scheme, new ClaimsPrincipal(identity), new() { Items = { ["session_id"] = name } });
    printed[name] = context.Response.Headers.SetCookie.Select(line => line.Split(';')[0].Split('='));
    return context.RequestServices;
}

static void ExportKeys(IServiceProvider services, string file)
{
    var keys = services.GetRequiredService<IKeyManager>().GetAllKeys().Where(key => !key.IsRevoked);
    new XElement("repository", keys.Select(key => new XElement("key",
        new XAttribute("id", key.KeyId),
        new XElement("creationDate", key.CreationDate),
        new XElement("descriptor", key.Descriptor.ExportToXml().SerializedDescriptorElement)))).Save(file);
}

class TicketStore : ITicketStore
{
    readonly ConcurrentDictionary<string, AuthenticationTicket> tickets = new();

    public async Task<string> StoreAsync(AuthenticationTicket ticket)
    {
        var key = Guid.NewGuid().ToString();
        await RenewAsync(key, ticket);
        return key;
    }

    public Task RenewAsync(string key, AuthenticationTicket ticket) => Task.FromResult(tickets[key] = ticket);

    public Task<AuthenticationTicket> RetrieveAsync(string key) => Task.FromResult(tickets.GetValueOrDefault(key));

    public Task RemoveAsync(string key) => Task.FromResult(tickets.TryRemove(key, out _));
}
