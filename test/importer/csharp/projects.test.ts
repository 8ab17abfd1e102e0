import { describe, expect, test } from 'vitest'
import { config, make, read, readFound, usings } from './code.js'

const lists = config(`
  public static IEnumerable<Client> Live(Dictionary<string, string> ids) => new[] { Make(ids["Id"]) };
  public static IEnumerable<Client> Dev => new[] { new Client { ClientId = "dev", AllowedGrantTypes = GrantTypes.DeviceFlow, RequireClientSecret = false } };
  public static List<TestUser> Users => new() { new TestUser { Username = "alice", Password = "alice" } };
  ${make}`)

const startup = (statements) => `${usings} class Startup {
  public IConfiguration Configuration { get; }
  public Startup(IConfiguration configuration) => Configuration = configuration;
  public void ConfigureServices(IServiceCollection services, IWebHostEnvironment env, ConfigurationDbContext db) {
    var ids = new Dictionary<string, string> { ["Id"] = Configuration["LiveId"] };
    ${statements}
  } }`

const withStartup = (statements, set) =>
  read({ 'Config.cs': lists, 'Startup.cs': startup(statements) }, { LiveId: 'live', ...set })

describe('the code that starts the server decides what is imported', () => {
  test.each([
    'services.AddIdentityServer().AddInMemoryClients(Config.Live(ids));',
    'services.Configure(o => services.AddIdentityServer().AddInMemoryClients(Config.Live(ids)));',
    'if (!db.Clients.Any()) { foreach (var c in Config.Live(ids)) db.Clients.Add(c.ToEntity()); db.SaveChanges(); }',
    'if (db.Clients.Any()) return; db.Clients.AddRange(Config.Live(ids).Select(c => c.ToEntity()));',
    'var known = db.Clients.Select(c => c.ClientId).ToList(); foreach (var c in Config.Live(ids).Where(c => !known.Contains(c.ClientId))) db.Add(c.ToEntity());',
    'foreach (var c in Config.Live(ids)) { var old = db.Clients.FirstOrDefault(x => x.ClientId == c.ClientId); if (old != null) continue; db.Clients.Add(c.ToEntity()); }',
  ])('%s', async (statements) => {
    const { ids, users, held } = await withStartup(statements)
    expect({ ids, users }).toEqual({ ids: ['live'], users: [] })
    expect(held).toEqual([
      expect.stringContaining('client "dev": the code never registers Dev'),
      expect.stringContaining('user "alice": the code never registers Users'),
    ])
  })

  test.each([
    'if (env.IsDevelopment()) services.AddIdentityServer().AddInMemoryClients(Config.Dev); else services.AddInMemoryClients(Config.Live(ids));',
    'services.AddIdentityServer().AddInMemoryClients(env.EnvironmentName == "Development" ? Config.Dev : Config.Live(ids));',
    'foreach (var c in env.IsProduction() ? Config.Live(ids) : Config.Dev) if (!db.Clients.Any()) db.Add(c.ToEntity());',
  ])('and so does its environment: %s', async (statements) => {
    const open = await withStartup(statements)
    expect(open.ids).toEqual([])
    expect(open.told).toContainEqual(expect.stringContaining('--set ASPNETCORE_ENVIRONMENT=...'))

    const production = await withStartup(statements, { ASPNETCORE_ENVIRONMENT: 'Production' })
    expect(production.ids).toEqual(['live'])
    expect(production.held).toContainEqual(
      expect.stringContaining('client "dev": is in code that does not run with these settings'),
    )
    expect((await withStartup(statements, { ASPNETCORE_ENVIRONMENT: 'Development' })).ids).toEqual(['dev'])
  })

  test.each([
    'var context = scope.ServiceProvider.GetService<ConfigurationDbContext>();',
    'var context = new ConfigurationDbContext(connection);',
    'ConfigurationDbContext context = Databases.Open(connection);',
  ])('a seeder with an overload for its connection string is followed: %s', async (declaration) => {
    const seeder = `${usings} class SeedData {
      static void Main(IConfiguration settings) { string text = Vault.Read(); Seed(text); }
      public static void Seed(string connection) { ${declaration} context.Database.Migrate(); Seed(context); }
      static void Seed(IConfigurationDbContext context) {
        if (!context.Clients.Any()) foreach (var client in Config.Dev.ToList()) context.Clients.Add(client.ToEntity());
      } }`
    expect((await read({ 'Config.cs': lists, 'SeedData.cs': seeder })).ids).toEqual(['dev'])
  })

  test('a change to the entity holds its client back', async () => {
    const { ids, held } = await withStartup(
      'var row = Config.Live(ids).First().ToEntity(); row.Enabled = false; db.Clients.Add(row);',
    )
    expect(ids).toEqual([])
    expect(held[0]).toContain('client "live": it cannot be worked out')
  })

  test('top-level statements count too', async () => {
    const program = `${usings} var builder = WebApplication.CreateBuilder(args);
      builder.Services.AddIdentityServer().AddInMemoryClients(new[] { Make(builder.Configuration["Id"]) }).AddTestUsers([new() { Username = "ada" }]);
      builder.Build().Run();
      ${make}`
    expect(await read({ 'Program.cs': program }, { Id: 'top' })).toMatchObject({
      ids: ['top'],
      users: [{ username: 'ada' }],
      told: [],
    })
  })

  test("what is added to ApiAuthorization's options arrives, and any other use of them is reported", async () => {
    const { apiScopes, told } = await read({
      'Startup.cs': startup(`services.AddIdentityServer().AddApiAuthorization<User, Db>(options => {
        options.ApiScopes.Add(new ApiScope("erp"));
        options.Clients["spa"].AllowOfflineAccess = true;
        options.ApiResources.AddApiResource("erp", api => api.AllowAllClients()); });`),
    })
    expect(Object.keys(apiScopes)).toEqual(['erp'])
    expect(told).toEqual([
      expect.stringContaining(
        "dropped Startup.cs:8 what the code does with ApiAuthorization's Clients here is not read",
      ),
      expect.stringContaining('dropped Startup.cs:9'),
    ])
  })

  test('each kind of entry that comes from one unknown source is reported', async () => {
    const statements =
      'var all = Other.Load(); services.AddInMemoryClients(all.Apps).AddTestUsers(all.People);'
    const { held } = await read({ 'Startup.cs': startup(statements) })
    expect(held).toEqual([
      expect.stringContaining(' client: cannot'),
      expect.stringContaining(' user: cannot'),
    ])
  })

  test('a list whose file is missing is reported', async () => {
    const { held } = await read({ 'Startup.cs': startup('services.AddInMemoryClients(Config.Clients);') })
    expect(held).toEqual([
      'Startup.cs:6 client: cannot be worked out: Config.Clients is not defined in the given files',
    ])
  })
})

test('without that code every list is imported, but not a client that was taken out of its list', async () => {
  const { ids, held } = await read(
    config(`public static Client A => Make("a"); public static Client B => Make("b");
    public static Client[] All => new[] { A, /* B */ }; public static Client[] More => new[] { Make("c"), A }; ${make}`),
  )
  expect(ids).toEqual(['a', 'c'])
  expect(held).toEqual([expect.stringContaining('client "b": no list includes B')])
})

test.each([
  'public static List<Client> A = new(), B; static Config() { A.Add(Make("a")); B = new() { Make("b") }; }',
  'public static List<Client> A = new() { Make("a") }, B = new(); static Config() => B.Add(Make("b"));',
  'public class Seed { public List<Client> A = new() { Make("a") }; public Client[] B { get; } = { Make("b") }; }',
  'public class Seed { public IDictionary<string, Client> All { get; private set; } public Seed() { All = new[] { Make("a"), Make("b") }.ToDictionary(c => c.ClientId); } }',
])('a list may be a field that a constructor fills: %s', async (members) => {
  expect(await read(config(members + make))).toMatchObject({ ids: ['a', 'b'], told: [] })
})

describe('among the files of a folder', () => {
  const needed = {
    'Config.cs': config(`public static Client[] All => new[] { Make(Ids.Web) }; ${make}`),
    'Ids.cs': 'static class Ids { public const string Web = "web"; }',
  }

  test('only those that are needed are parsed, and the others are not mentioned', async () => {
    const others = Array.from({ length: 2000 }, (_, n) => [
      `${n}.cs`,
      `class C${n} { Client c = new Client { Name = "x" }; ${n % 2 ? '}' : '(('}`,
    ])
    const parsed = []
    const result = await readFound(
      { ...Object.fromEntries(others), ...needed },
      { spend: (file) => parsed.push(file) },
    )
    expect(result).toMatchObject({ names: ['web'], told: [] })
    expect(parsed).toEqual(['Config.cs', 'Ids.cs'])
  })

  test('one that may define entries and does not parse is reported, and stops nothing', async () => {
    const { names, told } = await readFound({
      ...needed,
      'Old.cs': `${usings}\nclass Old { Client c = new Client {; }`,
    })
    expect(names).toEqual(['web'])
    expect(told).toEqual([
      expect.stringMatching(/^skipped Old.cs:2 this file may define entries, but is not valid C#/),
    ])
  })

  test('a global using counts for all', async () => {
    const { names } = await readFound({
      'Usings.cs': 'global using IdentityServer4.Models;',
      'Scopes.cs': 'class Scopes { public static ApiScope[] All => [new("read")]; }',
    })
    expect(names).toEqual(['read'])
  })

  test('code that only looks entries up says nothing', async () => {
    const controller = `${usings} class Account { readonly IClientStore _store; public Account(IClientStore store, TestUserStore users = null) { _store = store; }
      public async Task<Client> Find(string id) => await _store.FindClientByIdAsync(id);
      public IEnumerable<Client> Page(int n) => _store.Query().Take(n);
      public Client Later() => throw new NotImplementedException(); }`
    expect(await readFound({ ...needed, 'Account.cs': controller })).toMatchObject({
      names: ['web'],
      told: [],
    })
  })
})
