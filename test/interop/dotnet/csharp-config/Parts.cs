using IdentityServer4.Models;

namespace Shop.Identity
{
    public enum Tier { Basic, Silver = 5, Gold }

    public static class Scopes
    {
        public const string Prefix = "shop";
        public const string Orders = "orders", Stock = "stock";
        public static readonly string[] Both = { Orders, Stock };

        public static class Admin
        {
            public const string Write = Prefix + "." + nameof(Write);
        }
    }

    public class Partner
    {
        public string Id { get; set; }
        public string Secret { get; set; }
        public bool Enabled { get; set; } = true;
        public Tier Tier { get; set; }
        public List<string> Scopes { get; set; } = new();
    }

    public record Site(string Name, int Port = 443)
    {
        public string Url => Port == 443 ? $"https://{Name}.example.com" : $"https://{Name}.example.com:{Port}";
    }

    public class ServiceClient : Client
    {
        public ServiceClient(string id, params string[] scopes)
        {
            ClientId = id;
            this.AllowedGrantTypes = GrantTypes.ClientCredentials;
            ClientSecrets.Add(new Secret(SecretOf(id).Sha256()));
            foreach (var scope in scopes) AllowedScopes.Add(scope);
        }

        protected virtual string SecretOf(string id) => id + "-secret";
    }

    public sealed class BatchClient(int number) : ServiceClient($"batch-{number:D3}", Scopes.Both)
    {
        protected override string SecretOf(string id) => base.SecretOf(id).ToUpperInvariant();
    }

    public class RolesResource : IdentityResource
    {
        public RolesResource() : base("roles", "Your roles", new[] { IdentityModel.JwtClaimTypes.Role }) => Required = true;
    }

    public static class ClientExtensions
    {
        public static Client Offline(this Client client, int days = 7)
        {
            client.AllowOfflineAccess = true;
            client.AbsoluteRefreshTokenLifetime = (int)TimeSpan.FromDays(days).TotalSeconds;
            return client;
        }

        public static void Describe(this Client client, string text) => client.Description = text;
        public static void Describe(this Client client, int number) => client.Description = "number " + number;
    }

    public static partial class Clients
    {
        private const int Hour = 60 * 60;
        private static readonly List<string> Shared = new() { "openid" };

        static Clients() => Shared.Add("profile");
    }
}
