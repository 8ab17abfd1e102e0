import { expect, test } from 'vitest'
import { parseSetFlags } from '../../../src/importer/core/set-flags.js'
import { changing, config, make, read } from './code.js'

const settings = {
  Urls: { Web: 'https://a.example' },
  Life: 90,
  ConnectionStrings: { Db: 'text' },
  Names: ['x', 'y'],
}

test.each([
  ['settings["urls:web"]', 'Urls__Web', 'https://a.example'],
  ['settings.GetSection("Urls")["Web"]', 'Urls:Web', 'https://a.example'],
  ['settings.GetRequiredSection("Urls:Web").Value', 'Urls:Web', 'https://a.example'],
  ['$"{settings.GetValue<int>("Life") + 0}"', 'Life', '90'],
  ['settings.GetConnectionString("Db")', 'ConnectionStrings:Db', 'text'],
  ['settings.GetSection("Names").Get<string[]>()[0]', 'Names:0', 'x'],
  ['settings.GetSection("Names").GetChildren().First().Value', 'Names:0', 'x'],
  ['Startup.Configuration["Life"]', 'Life', '90'],
])('%s comes from a settings file or from --set', async (expression, key, value) => {
  const code = changing(`a.Description = ${expression};`)
  const fromFile = await read({ 'Config.cs': code, 'appsettings.json': settings })
  expect(fromFile.clients.a.description).toBe(value)
  expect(fromFile.told.join()).not.toContain('holds no clients')
  expect(await read(code, { [key]: value })).toMatchObject({
    clients: { a: { description: value } },
    told: [],
  })

  const without = await read(code)
  expect(without.ids).toEqual(['b'])
  expect(without.told.at(-1).toLowerCase()).toContain(`: --set ${key.replace('__', ':').toLowerCase()}=...`)
})

test('--set wins over an overlay, which wins over its base', async () => {
  const files = {
    'Config.cs': changing('a.Description = settings["A"] + settings["B"] + settings["C"];'),
    'appsettings.json': { A: 1, B: 1, C: 1 },
    'appsettings.Production.json': { B: 2, C: 2 },
  }
  expect((await read(files, { C: '3' })).clients.a.description).toBe('123')
})

test('a value on which unrelated files disagree is not chosen', async () => {
  const { held } = await read({
    'Config.cs': changing('a.Description = settings["A"];'),
    'x.json': { A: 1 },
    'y.json': { A: 2 },
  })
  expect(held).toEqual([expect.stringContaining('the setting "A" differs between x.json and y.json')])
})

test("the code's own default is taken only once the operator says that the key had no value", async () => {
  const code = changing(
    'a.Description = settings["A"] ?? "dev"; a.AccessTokenLifetime = settings.GetValue("B", 7);',
  )
  expect((await read(code)).told.at(-1)).toMatch(/--set A=\.\.\. --set B=\.\.\.$/)
  expect((await read(code, { A: '', B: '' })).clients.a).toMatchObject({
    description: 'dev',
    accessTokenLifetime: 7,
  })
})

test('parameters are settings too: a dictionary, an options class and a plain value', async () => {
  const code = config(`public class Shop { public string Id { get; set; } public int Unused { get; set; } }
    public static Client[] Get(IDictionary<string, string> ids, IOptions<Shop> shop, string last) =>
      new[] { Make(ids["First"]), Make(shop.Value.Id), Make(last) }; ${make}`)
  const { held, told } = await read(code)
  expect(held).toHaveLength(3)
  expect(told.at(-1)).toMatch(/: --set First=\.\.\. --set Shop:Id=\.\.\. --set Get:last=\.\.\.$/)
  expect(
    (await read({ 'A.cs': code, 'a.json': { First: 'a', Shop: { Id: 'b' } } }, { 'Get:last': 'c' })).ids,
  ).toEqual(['a', 'b', 'c'])
})

test('values under a name such as Clients are not taken for clients', async () => {
  const files = {
    'A.cs': changing('a.Description = settings["Clients:Web:Name"];'),
    'a.json': { Clients: { Web: { Name: 'n' } } },
  }
  expect(await read(files)).toMatchObject({ ids: ['a', 'b'], told: [] })
})

test('clients that the code binds and then changes arrive once, as changed', async () => {
  const { clients, told } = await read({
    'A.cs': changing(
      'foreach (var c in settings.GetSection("Clients").Get<Client[]>()) { c.ClientSecrets = a.ClientSecrets; list.Add(c); }',
    ),
    'a.json': { Clients: [{ ClientId: 'c', AllowedGrantTypes: ['client_credentials'], Colour: 'red' }] },
  })
  expect(clients.c.clientSecrets).toEqual(clients.a.clientSecrets)
  expect(told).toEqual([expect.stringMatching(/^dropped a.json:8 client "c", Colour: unknown key/)])
})

test('a value that does not fit is not repeated, and a flag that nothing reads is reported', async () => {
  const { told } = await read(changing('a.AccessTokenLifetime = settings.GetValue<int>("Life");'), {
    Life: 'hunter2',
    Lfie: 'hunter2',
  })
  expect(told).toEqual([
    expect.stringContaining('the setting "Life" cannot be read as "int"'),
    expect.stringContaining('--set Life=...'),
    'note --set no C# code reads "Lfie"',
  ])
  expect(told.join()).not.toContain('hunter2')
})

test('the flags in the report are safe to paste, and are refused until they are filled in', async () => {
  const { told } = await read(changing(`a.Description = settings["$(rm x); it's"];`))
  expect(told.at(-1)).toMatch(/: --set '\$\(rm x\); it'\\''s=\.\.\.'$/)
  expect(() => parseSetFlags(['A=...'])).toThrow('--set A: put its value in place of the three dots')
  expect(() => parseSetFlags(['hunter2'])).toThrow(/^--set takes KEY=VALUE(?!.*hunter2)/)
  expect(parseSetFlags(['A=b=c', 'D='])).toEqual(new Map(Object.entries({ A: 'b=c', D: '' })))
})
