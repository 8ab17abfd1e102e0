// Prints what IdentityServer4 is given when this code really runs. A test compares that with what an import works out.
using System.Text.Json;
using IdentityServer4.Models;
using IdentityServer4.Test;
using Shop.Identity;

var configuration = new ConfigurationBuilder().AddJsonFile(args[0]).Build();
var services = new ServiceCollection();
services.AddShopIdentity(configuration.GetSection("Shop"));

var provider = services.BuildServiceProvider();
Console.WriteLine(JsonSerializer.Serialize(new
{
    Clients = provider.GetRequiredService<IEnumerable<Client>>(),
    ApiResources = provider.GetRequiredService<IEnumerable<ApiResource>>(),
    IdentityResources = provider.GetRequiredService<IEnumerable<IdentityResource>>(),
    TestUsers = People.All.Select(user => new
    {
        user.SubjectId,
        user.Username,
        user.Password,
        user.IsActive,
        Claims = user.Claims.Select(claim => new { claim.Type, claim.Value, claim.ValueType }),
    }),
}, new JsonSerializerOptions { Converters = { new ClaimWriter() } }));

class ClaimWriter : System.Text.Json.Serialization.JsonConverter<System.Security.Claims.Claim>
{
    public override System.Security.Claims.Claim Read(ref Utf8JsonReader reader, Type type, JsonSerializerOptions options) =>
        throw new NotSupportedException();

    public override void Write(Utf8JsonWriter writer, System.Security.Claims.Claim claim, JsonSerializerOptions options) =>
        JsonSerializer.Serialize(writer, new { claim.Type, claim.Value, claim.ValueType });
}
