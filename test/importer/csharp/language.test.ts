import { describe, expect, test } from 'vitest'
import { readFiles, refusalOf } from '../../support/import-sources.js'
import { changing, config, make, read, usings } from './code.js'

// compiled.services.test.ts compares much more of the language with what .NET makes of it.

test('C# gives what the same entries give in JSON', async () => {
  const code = config(`
    public static IEnumerable<IdentityResource> Ids => new IdentityResource[] { new IdentityResource("team", new[] { JwtClaimTypes.Role }) };
    public static IEnumerable<ApiScope> Scopes { get; } = [new("read", "Read"), new ApiScope { Name = "write", Required = true }];
    public static readonly ApiResource[] Apis = { new ApiResource("api") { Scopes = { "read" } } };
    public static IEnumerable<Client> Clients() {
      yield return new Client {
        ClientId = "web", AllowedGrantTypes = GrantTypes.Code, ClientSecrets = { new Secret("secret".Sha256()) },
        RedirectUris = { "https://a.example/cb" }, AllowedScopes = { IdentityServerConstants.StandardScopes.OpenId, "read" },
        Claims = { new ClientClaim("level", "3", ClaimValueTypes.Integer) }, RefreshTokenUsage = TokenUsage.ReUse,
      };
    }
    public static List<TestUser> Users { get { return new() { new() { SubjectId = "1", Username = "ada", Password = "pw" } }; } }`)
  const json = {
    IdentityResources: [{ Name: 'team', DisplayName: 'team', UserClaims: ['role'] }],
    ApiScopes: [
      { Name: 'read', DisplayName: 'Read' },
      { Name: 'write', Required: true },
    ],
    ApiResources: [{ Name: 'api', DisplayName: 'api', Scopes: ['read'] }],
    Clients: [
      {
        ClientId: 'web',
        AllowedGrantTypes: ['authorization_code'],
        ClientSecrets: [{ Value: 'K7gNU3sdo+OL0wNhqoVWhr3g6s1xYv72ol/pe/Unols=' }],
        RedirectUris: ['https://a.example/cb'],
        AllowedScopes: ['openid', 'read'],
        Claims: [{ Type: 'level', Value: '3', ValueType: 'integer' }],
        RefreshTokenUsage: 0,
      },
    ],
    TestUsers: [{ SubjectId: '1', Username: 'ada', Password: 'pw' }],
  }
  const fromCode = await readFiles({ 'no-extension': code })
  expect(fromCode).toEqual(await readFiles({ 'a.json': json }))
  expect(fromCode.told).toEqual([])
})

test.each([
  ['$"{60 * 60 * 2}/{7 / 2}/{{x}}"', '7200/3/{x}'],
  ['@"a\\b""c" + """d"e""" + "\\u0041"', 'a\\b"cd"eA'],
  ['((int)TimeSpan.FromDays(1.5).TotalSeconds).ToString()', '129600'],
  ['(DateTime.Now.AddDays(2) - DateTime.Now).TotalHours + ""', '48'],
  ['TimeSpan.FromMinutes(5).Seconds + ""', '0'],
  ['nameof(Config.Get) + (list.Count > 1 ? "s" : "")', 'Gets'],
  ['string.Join(",", list.Select(c => c.ClientId).Where(id => id != "a"))', 'b'],
  ['b.LogoUri?.Trim().ToLower() ?? "none"', 'none'],
  ['b.AccessTokenType switch { AccessTokenType.Jwt => "jwt", _ => "other" }', 'jwt'],
  ['System.String.Empty + global::IdentityModel.JwtClaimTypes.GivenName', 'given_name'],
])('%s is %s', async (expression, expected) => {
  const { clients } = await read(changing(`a.Description = ${expression};`))
  expect(clients.a.description).toBe(expected)
})

test.each([
  ['"a " + nothing?.Trim() + "|" + " b"?.Trim() + 1', 'a |b1'],
  ['"first" ?? nothing?.Trim().ToUpper()', 'first'],
  ['(two + "abc"?.Length * 2).ToString()', '8'],
  ['two is not 3 && nothing is null || two == 9 ? "yes" : "no"', 'yes'],
  ['AccessTokenType.Jwt is AccessTokenType.Reference ? "yes" : "no"', 'no'],
  ['((two) - 1 * 3 + (two) * (two)).ToString()', '3'],
  ['((int)settings.GetValue<TimeSpan>("Life").TotalSeconds).ToString()', '90'],
])('%s is grouped as the compiler groups it', async (expression, expected) => {
  const statements = `string nothing = null; var two = 2; a.Description = ${expression}; b.Description = settings["Life"];`
  const { clients } = await read(changing(statements), { Life: '00:01:30' })
  expect(clients.a.description).toBe(expected)
})

test('braces add to what a property holds, and an assignment replaces it', async () => {
  const { identityResources } = await read(
    config(`public static IdentityResource[] Ids => new IdentityResource[] {
      new IdentityResources.Email { UserClaims = { "more" } },
      new IdentityResources.Phone { UserClaims = new List<string> { "only" } } };`),
  )
  expect(identityResources.email.userClaims).toEqual(['email', 'email_verified', 'more'])
  expect(identityResources.phone.userClaims).toEqual(['only'])
})

test('later changes count, wherever they are made', async () => {
  const { clients, held } = await read(
    changing(
      'a.Enabled = false; foreach (var c in list) c.AllowedScopes.Add("openid"); Harden(list[1]); if (a.Enabled) a.ClientName = "no";',
      'static void Harden(Client client) => client.AccessTokenLifetime /= 60;',
    ),
  )
  expect(clients.a).toMatchObject({ enabled: false, allowedScopes: ['openid'], accessTokenLifetime: 3600 })
  expect(clients.a.clientName).toBeUndefined()
  expect(clients.b).toMatchObject({ enabled: true, allowedScopes: ['openid'], accessTokenLifetime: 60 })
  expect(held).toEqual([])
})

test("files see each other's constants, enums, methods and partial classes", async () => {
  const { clients, told } = await read({
    'A.cs': `${usings} using static Other.Ids; using Kinds = Other.Kind; partial class Config {
      public static Client[] All => new[] { Make(Shop + Kinds.Two).Quick() }; }`,
    'B.cs': `${usings} partial class Config { ${make} }`,
    'C.cs': 'namespace Other; public static class Ids { public const string Shop = "shop"; }',
    'D.cs': 'namespace Other { enum Kind { One, Two } }',
    'E.cs': `${usings} static class More { public static Client Quick(this Client c) { c.AccessTokenLifetime = 5; return c; } }`,
  })
  expect(clients.shopTwo.accessTokenLifetime).toBe(5)
  expect(told).toEqual([])
})

describe('the version', () => {
  const apis = (list) => config(`public static ApiResource[] Apis => new[] { ${list} };`)

  test('is 2 or 3 if an API is made from a name alone, which then is its scope too', async () => {
    const { apiResources, told } = await read(apis('new ApiResource("api") { UserClaims = { "a" } }'), {}, {})
    expect(apiResources.api.scopes).toEqual(['api'])
    expect(told).toEqual([expect.stringContaining('is of version 2 or 3')])
  })

  test('decides whether that scope exists', async () => {
    const code = apis('new ApiResource("api")')
    expect((await read(code, {}, { sourceVersion: 4 })).apiScopes).toEqual({})
    const beside = await read({ 'A.cs': code, 'a.json': { ApiScopes: [{ Name: 'other' }] } }, {}, {})
    expect(Object.keys(beside.apiScopes)).toEqual(['other'])
  })
})

describe("a class that only has the name of one of IdentityServer4's is not imported", () => {
  const clients =
    'class Seed { public static List<Client> All => new List<Client> { new Client { ClientId = "a" } }; }'

  test.each([
    [
      'in the same namespace',
      {
        'A.cs': `${usings} namespace Crm { ${clients} }`,
        'B.cs': 'namespace Crm; class Client { public string ClientId { get; set; } }',
      },
    ],
    ['in no given file', { 'A.cs': `using Crm; ${clients}` }],
    ['behind an alias', { 'A.cs': `${usings} using Client = Crm.Customer; ${clients}` }],
  ])('%s', async (_, files) => {
    const { ids, told } = await read(files)
    expect(ids).toEqual([])
    expect(told).toContainEqual(
      expect.stringContaining("note A.cs defines none of IdentityServer4's clients"),
    )
  })

  test("and Entity Framework's own rows are reported", async () => {
    const { held } = await read(`using IdentityServer4.EntityFramework.Entities; ${clients}`)
    expect(held).toEqual([expect.stringContaining('client "a": is one of Entity Framework\'s rows')])
  })
})

describe('a file as people save it', () => {
  const clean = `// A comment, as JSON may have.\n${changing('a.ClientName = "Café €";')}`

  test.each([
    ['with a byte-order mark and CRLF', `\uFEFF${clean.replaceAll('\n', '\r\n')}`],
    ['as UTF-16', Buffer.from(`\uFEFF${clean}`, 'utf16le')],
    ['in a code page', Buffer.from(clean.replace('€', '\x80'), 'latin1')],
    ['with directives', `#nullable enable\n#region All\n${clean}\n#endregion`],
  ])('%s gives what the clean one does', async (_, content) => {
    const { clients } = await readFiles({ 'export.txt': content }, { encoding: '1252' })
    expect(clients.a.clientName).toBe('Café €')
  })

  test.each([
    [changing('a.ClientName = "hunter2" b;'), 'Config.cs:3  is not valid C#'],
    [changing('a.ClientName = “hunter2”;'), 'Config.cs:3  this line holds curly quotes'],
    [changing('a.ClientName = "hunter2";').slice(0, -30), 'is not valid C#'],
    ['', 'Config.cs  is empty'],
  ])('stops the run if it does not parse: %#', async (code, message) => {
    const refusal = await refusalOf({ 'Config.cs': code })
    expect(refusal).toContain(message)
    expect(refusal).not.toContain('hunter2')
  })
})
