using System.Security.Claims;
using IdentityModel;
using IdentityServer4.Models;
using static IdentityServer4.IdentityServerConstants;
using App = IdentityServer4.Models.Client;
using Standard = IdentityServer4.IdentityServerConstants.StandardScopes;

namespace Shop.Identity;

public static partial class Clients
{
    public static List<Client> All(IConfiguration settings)
    {
        List<Client> all = [Web(settings), .. Services(), Texts, Numbers(settings)];
        all.AddRange(Sites());
        all.AddRange(Partners(settings));
        all.Insert(0, new() { ClientId = "first", AllowedGrantTypes = { GrantType.DeviceFlow }, RequireClientSecret = false });

        foreach (var bound in settings.GetSection("Bound").Get<List<Client>>())
        {
            foreach (var secret in bound.ClientSecrets) secret.Value = secret.Value.ToSha256();
            all.Add(bound);
        }

        all.RemoveAll(client => client.ClientId == "batch-002");
        all.First(client => client.ClientId == "first").Describe(all.Count);
        all.Where(client => client.ClientId.StartsWith("batch")).ToList().ForEach(client => client.AccessTokenLifetime /= 7);
        if (settings.GetValue<bool>("Strict") && all.Any())
            foreach (var client in all) client.RequirePkce = client is not ServiceClient;
        return all;
    }

    private static App Web(IConfiguration settings)
    {
        var url = settings["Urls:Web"].TrimEnd('/');
        var client = new App
        {
            ClientId = nameof(Web).ToLower(),
            AllowedGrantTypes = GrantTypes.HybridAndClientCredentials,
            ClientSecrets =
            {
                new Secret(settings.GetConnectionString("Vault").Sha512(), "from the vault", new DateTime(2040, 2, 3)),
                new("old".Sha256(), expiration: DateTime.Parse("2039-01-01").AddDays(1.5)),
                new Secret { Type = SecretTypes.X509CertificateName, Value = "CN=web" },
            },
            RedirectUris = { $"{url}/signin-oidc", new Uri(new Uri(url), "other/callback").ToString() },
            PostLogoutRedirectUris = [string.Format("{0}/{1}", settings.GetSection("Urls")["Admin"], "bye")],
            FrontChannelLogoutUri = string.Concat(settings.GetSection("Urls").GetSection("Web").Value, "out"),
            AllowedCorsOrigins = settings.GetSection("Origins").Get<string[]>(),
            AllowedScopes = Shared.Concat(new[] { StandardScopes.Email, Standard.Phone, Scopes.Admin.Write }).ToList(),
            Claims = { new Claim("level", "3", System.Security.Claims.ClaimValueTypes.Integer) },
            Properties = { ["a"] = "1", ["b"] = true.ToString() },
            ClientClaimsPrefix = null,
            #region Tokens
            AccessTokenType = AccessTokenType.Reference,
            RefreshTokenUsage = (TokenUsage)0,
            #endregion
#if !NEVER_DEFINED
            RefreshTokenExpiration = TokenExpiration.Sliding,
#else
            RefreshTokenExpiration = TokenExpiration.Absolute,
#endif
        }.Offline(days: 3);
        client.Properties.Add("c", client.Properties.TryGetValue("a", out var a) ? a + 1 : "none");
        client.AllowedScopes.Remove("phone");
        client.ClientName ??= client.LogoUri?.Trim() ?? "Web";
        return client;
    }

    private static IEnumerable<Client> Services()
    {
        var lazily = Enumerable.Range(1, 3).Select(number => new BatchClient(number));
        // The query runs again below, so this change is lost.
        foreach (var batch in lazily) batch.Enabled = false;
        foreach (var batch in lazily) yield return batch;

        for (var i = 0; ; i++)
        {
            if (i % 2 == 0) continue;
            if (i > 3) yield break;
            yield return new ServiceClient("odd" + i, Scopes.Orders, Scopes.Stock);
        }
    }

    private static readonly string nothing = null;
    private static readonly int two = 2;

    private static Client Texts => new ServiceClient("texts")
    {
        Properties = new Dictionary<string, string>
        {
            { "escapes", "a\tb\\\"\u00e9\x41" },
            { "verbatim", @"C:\x ""y""" },
            { "braces", $"{{{Hour}}} {(Hour > 1 ? "big" : "small")} {'c'}" },
            { "both", $@"\{Scopes.Prefix}""\n" },
            { "raw", """say "hi" \n""" },
            {
                "lines", $$"""
                    {
                      "a": {{Hour}}
                    # not a directive
                    }
                    """.Replace("\r", "")
            },
            { "joined", string.Join("|", Scopes.Both.Select((scope, index) => $"{index}:{scope}").Append("end")) },
            { "cut", "  Straße ".Trim().Substring(1, 4).ToUpper() + "a-b".Replace('-', '_') + 1 + 2 + null },
            { "grouping0", "a " + nothing?.Trim() + "|" + " b"?.Trim() + 1 },
            { "grouping1", "first" ?? nothing?.Trim().ToUpper() },
            { "grouping2", (two + "abc"?.Length * 2).ToString() },
            { "grouping3", two is not 3 && nothing is null || two == 9 ? "yes" : "no" },
            { "grouping4", AccessTokenType.Jwt is AccessTokenType.Reference ? "yes" : "no" },
            { "grouping5", ((two) - 1 * 3 + (two) * (two)).ToString() },
            { "enum", $"{Tier.Gold} {(int)Tier.Gold} {(Tier)5}" },
            { "guid", new Guid("0A1B2C3D-0000-4000-8000-00000000FFFF").ToString("N") },
        },
    };

    private static Client Numbers(IConfiguration settings)
    {
        var client = new ServiceClient("numbers", settings["Scopes"].Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries));
        client.AccessTokenLifetime = settings.GetValue("Minutes", 5) * 60 + 7 / 2 - (-7 % 4);
        client.IdentityTokenLifetime = Convert.ToInt32(2.5) + (int)(7 / 2.0 * 10) + 0x10 + 1_000 + (1 << 3);
        client.AuthorizationCodeLifetime = (int)(TimeSpan.FromHours(1) - new TimeSpan(0, 50, 30)).TotalSeconds;
        client.SlidingRefreshTokenLifetime = TimeSpan.FromMinutes(2.5).Seconds;
        client.UserSsoLifetime = (int)settings.GetValue<TimeSpan>("Session").TotalSeconds;
        client.ConsentLifetime = Math.Max(int.Parse(settings["Minutes"]), Hour);
        client.DeviceCodeLifetime += Twice(3);
        return client;

        int Twice(int depth) => depth == 0 ? client.DeviceCodeLifetime : 2 * Twice(depth - 1);
    }

    private static IEnumerable<Client> Sites()
    {
        var blog = new Site("blog");
        var sites = new[] { (Site: blog, Consent: true), (Site: blog with { Name = "wiki", Port = 8443 }, Consent: false), (Site: new Site("skip"), Consent: false) };
        return from pair in sites
               let site = pair.Site
               where site.Name != "skip"
               select new Client
               {
                   ClientId = site.Name,
                   AllowedGrantTypes = GrantTypes.Implicit,
                   RedirectUris = { site.Url + "/cb" },
                   RequireConsent = pair.Item2,
                   AllowedScopes = Shared,
               };
    }

    private static IEnumerable<Client> Partners(IConfiguration settings)
    {
        var kiosk = new Partner();
        settings.Bind("Kiosk", kiosk);
        kiosk.Secret = "kiosk-secret";
        kiosk.Enabled = true;

        var clients = new Dictionary<string, Client>();
        foreach (var partner in settings.GetSection("Partners").Get<Partner[]>().Prepend(kiosk))
        {
            var client = clients[partner.Id] = new Client { ClientId = partner.Id, Enabled = partner.Enabled };
            client.AllowedGrantTypes.Add(OidcConstants.GrantTypes.ClientCredentials);
            client.ClientSecrets = [new(partner.Secret.Sha256())];
            client.AllowedScopes = partner.Scopes;
            client.AccessTokenLifetime = partner.Tier switch { Tier.Gold or Tier.Silver => Hour * 2, _ => 600 };
            switch (partner.Id)
            {
                case "acme":
                case "other":
                    client.Describe("the first");
                    break;
                default:
                    client.Describe(partner.Scopes.Count);
                    break;
            }
        }
        foreach (var (id, client) in clients) client.ClientName = id.ToUpper();
        return clients.Values;
    }
}
