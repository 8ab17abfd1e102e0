import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { surveyCode } from '../../../src/importer/project/custom-code.js'
import {
  adviceForCall,
  adviceForOption,
  adviceForType,
  providerCalls,
} from '../../../src/importer/project/equivalents.js'
import { csproj, library, readTree, startup } from './folder.js'

const notesOn = async (text) =>
  (await surveyCode({ file: 'A.cs', text })).notes.map(({ line, message }) => `${line} ${message}`)

test.each([
  ['class Profiles : IProfileService {}', 'Profiles derives from IProfileService. Add its claims'],
  [
    'class A(Db db) : Base(db), IdentityServer4.Validation.IExtensionGrantValidator {}',
    'a function in grants',
  ],
  ['sealed class A<T> : global::Ids.ProfileService<T> where T : class {}', 'the profile hook'],
  ['record A(Db Db) : IResourceOwnerPasswordValidator;', 'set userStore'],
  ['auth.AddGoogle(options => {});', 'the type google and the name "Google"'],
  ['auth?.AddMicrosoftAccount();', 'the type entra and the name "Microsoft"'],
  ['auth.AddOpenIdConnect("partner", "Partner Ltd", options => {});', 'the type oidc and the name "partner"'],
  ['auth.AddOAuth<Options, Handler>(Schemes.Forge, configure);', 'the type oauth and its scheme as the name'],
  ['auth.AddApple(options => {});', 'the type apple and the name "Apple"'],
  ['auth.AddSaml2(options => {});', 'Add a provider of type saml'],
  ['builder.AddAspNetIdentity<User>();', 'the import needs that database'],
  ['options.IssuerUri = "north-sts";', 'sets IssuerUri. Put it in the config'],
  ['options.Password.RequiredLength = 8;', 'sets Password.RequiredLength'],
  ['var options = new Options { EmitStaticAudienceClaim = true };', 'tokens.emitStaticAudienceClaim'],
])('%s is listed with its equivalent', async (code, expected) => {
  expect(await notesOn(code)).toEqual([expect.stringContaining(expected)])
})

test.each([
  '// class A : IProfileService {}',
  'var text = "auth.AddGoogle()";',
  'class A { A(IProfileService profiles, SignInManager<User> manager) {} }',
  'class A : List<IProfileService> {}',
  'field.RequiredLength = 8;',
  'await _userManager.CreateAsync(new User { UserName = model.Email }, model.Password);',
  '#if NEVER\nauth.AddGoogle();\n#endif',
])('%j is not custom code', async (code) => {
  expect(await notesOn(code)).toEqual([])
})

test.each([
  'var result = userMgr.CreateAsync(alice, "hunter2").Result;',
  'await userManager.CreateAsync(new User { UserName = "alice" }, password);',
  'class SeedData { async Task Run(UserManager<User> all) { await roles.CreateAsync(role); await all.CreateAsync(user); } }',
  'user.PasswordHash = new PasswordHasher<User>().HashPassword(user, "hunter2");',
])('a user that a seeder creates is pointed out: %s', async (code) => {
  expect(await notesOn(code)).toEqual([
    '1 a seeder creates a user here, who is not read from code. Import the database that it wrote to',
  ])
})

test("ABP's seeder of clients is pointed out, and its other seeders are not", async () => {
  const seeder = 'class Seeds : IDataSeedContributor, ITransientDependency {}'
  expect(await notesOn(`using Volo.Abp.IdentityServer.Clients;\n${seeder}`)).toEqual([
    expect.stringMatching(/^2 ABP's seeder makes clients and scopes, .* Import the database/),
  ])
  expect(await notesOn(seeder)).toEqual([])
})

test('each link of a chain has its own line, and no value is quoted', async () => {
  const notes = await notesOn(`services.AddAuthentication()
    .AddGoogle(options => { options.ClientSecret = "hunter2"; })
    .AddFacebook();
    builder.AddSigningCredential(new X509Certificate2("a.pfx", "hunter2"));
    options.IssuerUri = "https://user:hunter2@id.example";`)
  expect(notes.map((note) => note.split('.')[0])).toEqual([
    '2 custom code: calls AddGoogle',
    '3 custom code: calls AddFacebook',
    '4 custom code: calls AddSigningCredential',
    '5 custom code: sets IssuerUri',
  ])
  expect(notes.join()).not.toContain('hunter2')
})

test("the report lists the server's custom code, and not that of its tests or of other apps", async () => {
  const { told } = await readTree({
    'Id/Id.csproj': csproj(),
    'Id/Startup.cs': startup(),
    'Id/Profiles.cs': 'namespace Id;\nclass Profiles : IProfileService {}',
    'Tests/Tests.csproj': library({ packages: { NUnit: '3.0.0' } }),
    'Tests/Fake.cs': 'class Fake : IProfileService {}',
    'Shop/Shop.csproj': csproj(),
    'Shop/Program.cs': 'auth.AddOpenIdConnect("oidc", options => {});',
  })
  expect(told.filter((each) => each.includes('custom code'))).toEqual([
    expect.stringMatching(/^note Id\/Profiles.cs:2 custom code: Profiles derives from IProfileService/),
  ])
})

test('every setting and provider type that the advice names exists', () => {
  const reference = readFileSync(new URL('../../../docs/reference/config.md', import.meta.url), 'utf8')
  const advice = [adviceForType, adviceForCall, adviceForOption].flatMap((map) => [...map.values()]).join(' ')
  const names = advice.match(/\b(?:accounts|tokens|mail)\.\w+|\b[a-z]+(?:[A-Z][a-z]+)+\b|\bparameterized\b/g)
  expect(names.length).toBeGreaterThan(20)
  for (const name of names)
    expect(reference).toMatch(new RegExp(`^## ${name}$|^\\| \`(?:\\S+\\.)?${name}\``, 'm'))
  for (const { type } of providerCalls.values())
    expect(reference).toMatch(new RegExp(`providers\\[\\]\\.type\`.*\\b${type}\\b`))
})
