using System.Security.Claims;
using IdentityServer4.Models;
using IdentityServer4.Stores.Serialization;
using IdentityServer4.Test;
using Newtonsoft.Json;
using Newtonsoft.Json.Linq;

/// <summary>What the test writes to host.json. Clients and resources are IdentityServer4's own models.</summary>
class Settings
{
    public bool AspNetIdentity { get; set; } = true;
    public string ApplicationName { get; set; }
    public JObject Options { get; set; } = [];
    public List<Client> Clients { get; set; } = [];
    public List<ApiResource> ApiResources { get; set; } = [];
    public List<IdentityResource> IdentityResources { get; set; } = [];
    public List<User> Users { get; set; } = [];

    // A misspelt property would otherwise leave a default in place, and the test would prove something else.
    static readonly JsonSerializerSettings Strict = new()
    {
        MissingMemberHandling = MissingMemberHandling.Error,
        Converters = { new ClaimConverter() },
    };

    public static Settings Read(string file) => JsonConvert.DeserializeObject<Settings>(File.ReadAllText(file), Strict);

    public static void Apply(JObject values, object target) => JsonConvert.PopulateObject(values.ToString(), target, Strict);
}

class User
{
    public string Id { get; set; } = Guid.NewGuid().ToString();
    public string UserName { get; set; }
    public string Password { get; set; }
    public string Email { get; set; }
    public bool EmailConfirmed { get; set; }
    public string PhoneNumber { get; set; }
    public List<string> Roles { get; set; } = [];
    public List<Claim> Claims { get; set; } = [];

    /// <summary>In Base32. A user who has one is asked for a second factor.</summary>
    public string AuthenticatorKey { get; set; }

    public TestUser ToTestUser() => new()
    {
        SubjectId = Id,
        Username = UserName,
        Password = Password,
        Claims = [.. Claims, .. Roles.Select(role => new Claim("role", role))],
    };
}
