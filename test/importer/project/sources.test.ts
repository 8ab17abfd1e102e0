import { symlinkSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { filesBelow } from '../../../src/importer/project/walk.js'
import { browserApp, machine } from '../samples.js'
import { csvFilesOf, csvOf, installation, sqlOf, userRow } from '../tables/source.js'
import { clientsInCode, csproj, library, readTree, startup, treeWith, usersInCode } from './folder.js'

const Sqlite =
  process.getBuiltinModule('node:sqlite')?.DatabaseSync ??
  (await import('@photostructure/sqlite')).DatabaseSync

const database = (sql) => (file) => {
  const opened = new Sqlite(file)
  opened.exec(`pragma synchronous = off; ${sql}`)
  opened.close()
}

const host = { 'Id.csproj': csproj({ packages: { IdentityServer4: '4.1.2' } }), 'Startup.cs': startup() }
const listing = (ClientId) => ({ Clients: [machine({ ClientId })] })
const usersNamed = (UserName) => ({ AspNetUsers: [userRow({ Id: UserName, UserName })] })
const line = (text) => expect.stringContaining(text)
const clientIds = async (files, options = {}) => Object.keys((await readTree(files, options)).clients).sort()

test('C#, settings and a database are found at any depth, and the report names them', async () => {
  const { clients, users, told } = await readTree({
    ...host,
    'Setup/Config.cs': clientsInCode('web'),
    'appsettings.json': listing('till'),
    'seed/more.json': { IdentityServerData: { Clients: [browserApp()] } },
    'App_Data/accounts': database(sqlOf(usersNamed('mia'))),
  })
  expect(Object.keys(clients).sort()).toEqual(['shop', 'till', 'web'])
  expect(users).toEqual(['mia'])
  for (const file of ['appsettings.json', 'seed/more.json', 'App_Data/accounts'])
    expect(told).toContain(`note ${file} was found in the folder, and is read`)
})

test.each(['bin', 'obj', 'Setup/Bin', 'ClientApp/node_modules', '.git', '.vs'])(
  '%s is not searched',
  async (folder) => {
    const files = { [`${folder}/Config.cs`]: clientsInCode('stale'), [`${folder}/a.json`]: listing('old') }
    expect(await clientIds({ ...host, ...files, 'Config.cs': clientsInCode('web') })).toEqual(['web'])
  },
)

test("the app's own files are passed over, broken or not", async () => {
  const { clients, users, told } = await readTree({
    ...host,
    'Config.cs': clientsInCode('web'),
    'Broken.cs': 'class {{{',
    'package.json': '{ not JSON',
    'wwwroot/de.json': { Clients: 'Kunden', Users: { Title: 'Benutzer' } },
    'postern.config.json': { clients: [{ clientId: 'ours', allowedGrantTypes: ['client_credentials'] }] },
    'postern.db': database(
      'create table change_counter (n); create table users (id, username, password_hash)',
    ),
    'shop.db': database("create table Roles (Id, Name); insert into Roles values (1, 'Clerk')"),
    'Data/products.csv': 'Id,Price\n1,2\n',
    'Data/prices.csv': 'Id,Price\n1,2\n',
    'Data/schema.sql': 'CREATE TABLE AspNetUsers (Id text, UserName text, PasswordHash text);',
  })
  expect([Object.keys(clients), users]).toEqual([['web'], []])
  expect(told.filter((each) => !each.startsWith('note'))).toEqual([])
  expect(told).toContainEqual(line('is not read (this and 1 more CSV files)'))
  expect(told).toContainEqual(line('note Data/schema.sql holds no rows of'))
})

test('settings that look like ours and are broken are reported', async () => {
  const { told } = await readTree({ ...host, 'clients.json': '{ "Clients": [{ "ClientId": "a" "b" }] }' })
  expect(told).toContainEqual(line('skipped clients.json cannot be read as settings'))
  await expect(readTree({ ...host, 'appsettings.json': '{ "A" 1 }' })).rejects.toThrow('appsettings.json:1')
})

test('a folder with nothing to import is refused', async () => {
  await expect(readTree({ 'README.md': '# Hello' })).rejects.toThrow('is a folder with no C#, settings')
})

test('a file that is named as well as found is read once', async () => {
  const files = {
    ...host,
    'Config.cs': clientsInCode('web'),
    'a/appsettings.json': {},
    'a/b.json': listing('till'),
  }
  const { clients, told } = await readTree(files, { paths: ['.', 'a', 'Config.cs', 'a/b.json'] })
  expect(Object.keys(clients).sort()).toEqual(['till', 'web'])
  expect(told.filter((each) => each.startsWith('skipped'))).toEqual([])
})

test('a linked file is read, and a linked folder is reported', async () => {
  const mounted = join(treeWith({ settings: listing('till') }), 'settings')
  const { clients, told } = await readTree({
    ...host,
    'appsettings.json': (file) => symlinkSync(mounted, file),
    circle: (file) => symlinkSync(dirname(file), file),
  })
  expect(Object.keys(clients)).toEqual(['till'])
  expect(told).toContainEqual(line('note circle is a link, and is not followed'))
})

test('a folder with too many files is refused with the limit', async () => {
  const root = treeWith({ a: '', b: '', 'c/d': '' })
  expect(await filesBelow([root], () => {}, 4)).toHaveLength(3)
  await expect(filesBelow([root], () => {}, 3)).rejects.toThrow('more than the limit of 3 files')
})

test('C# in a code page needs --encoding', async () => {
  const files = { ...host, 'Config.cs': Buffer.from(clientsInCode('web', 'ClientName = "Köln"'), 'latin1') }
  await expect(readTree(files)).rejects.toThrow(/Config.cs:9 .*--encoding/)
  expect((await readTree(files, { encoding: '1252' })).clients.web.clientName).toBe('Köln')
})

describe('environments', () => {
  const files = {
    ...host,
    'Config.cs': clientsInCode('web')
      .replace('=> new[]', '(IConfiguration settings) => new[]')
      .replace('"web"', 'settings["Web"]'),
    'Startup.cs': startup('builder.AddInMemoryClients(Config.Clients(configuration));'),
    'appsettings.json': { Web: 'base' },
    'appsettings.Development.json': { Web: 'development', ...listing('debugger') },
    'appsettings.production.json': { Web: 'production' },
    'seed.json': { Clients: [machine({ ClientName: 'base' })] },
    'seed.Development.json': { Clients: [{ ClientName: 'development' }] },
  }

  test('Production is read by default, and the others are reported', async () => {
    const { clients, told } = await readTree(files)
    expect(Object.keys(clients).sort()).toEqual(['production', 'till'])
    expect(clients.till.clientName).toBe('base')
    expect(told).toContainEqual(
      expect.stringMatching(/^note appsettings.Development.json .*--environment Development$/),
    )
  })

  test('--environment chooses another', async () => {
    const { clients } = await readTree(files, { environment: 'development' })
    expect(Object.keys(clients).sort()).toEqual(['debugger', 'development', 'till'])
    expect(clients.till.clientName).toBe('development')
  })
})

describe('a solution', () => {
  const solution = {
    'Web/Web.csproj': csproj({ references: ['..\\Setup\\Setup.csproj'] }),
    'Web/appsettings.json': listing('host'),
    'Setup/Setup.csproj': library({ packages: { IdentityServer4: '4.1.2' } }),
    'Setup/Startup.cs': startup(),
    'Setup/Config.cs': clientsInCode('library'),
    'Setup/appsettings.json': listing('unread'),
    'Tests/Tests.csproj': library({ packages: { xunit: '2.4.1' }, references: ['../Web/Web.csproj'] }),
    'Tests/Startup.cs': startup(),
    'Tests/Config.cs': clientsInCode('tests'),
    'Shop/Shop.csproj': csproj(),
    'Shop/clients.json': listing('shop'),
  }

  test('is narrowed to the host and what it references', async () => {
    const { clients, told } = await readTree(solution)
    expect(Object.keys(clients).sort()).toEqual(['host', 'library'])
    expect(told).toContainEqual(line('note Tests/Tests.csproj is a test project'))
    expect(told).toContainEqual(line('note Shop/Shop.csproj is no part of the server'))
    expect(told).toContainEqual(line('note Setup/appsettings.json is not read'))
  })

  test('keeps a project whose folder is named', async () => {
    expect(await clientIds(solution, { paths: ['.', 'Shop'] })).toEqual(['host', 'library', 'shop'])
  })

  test('a reference that leads out of the folder is reported, and not followed', async () => {
    const { clients, told } = await readTree(solution, { paths: ['Web'] })
    expect(Object.keys(clients)).toEqual(['host'])
    expect(told).toContainEqual(line('references Setup/Setup.csproj, which is not read'))
  })

  test('with two servers is refused', async () => {
    await expect(readTree({ ...solution, 'Web/A.cs': startup(), 'Shop/A.cs': startup() })).rejects.toThrow(
      'more than one server: Shop/Shop.csproj and Web/Web.csproj',
    )
  })
})

describe('what the server does not use', () => {
  const withUsers = (statements) => ({
    ...host,
    'Startup.cs': startup(statements),
    'TestUsers.cs': usersInCode,
  })

  test('test users are imported if the server adds them in its environment', async () => {
    const adding = 'builder.AddTestUsers(TestUsers.Users);'
    expect((await readTree(withUsers(adding))).users).toEqual(['demo'])
    const inDevelopment = withUsers(`if (environment.IsDevelopment()) ${adding}`)
    expect((await readTree(inDevelopment, { environment: 'Development' })).users).toEqual(['demo'])
  })

  test.each([
    '',
    '// builder.AddTestUsers(TestUsers.Users);',
    'if (environment.IsDevelopment()) builder.AddTestUsers(TestUsers.Users);',
    '\n#if DEBUG\nbuilder.AddTestUsers(TestUsers.Users);\n#endif\n',
  ])('test users are skipped with %j', async (statement) => {
    const { users, told } = await readTree(withUsers(statement))
    expect(users).toEqual([])
    expect(told).toContainEqual(expect.stringMatching(/^skipped .*user "demo"/))
  })

  test('test users are imported if no server is in sight', async () => {
    expect((await readTree({ 'TestUsers.cs': usersInCode })).users).toEqual(['demo'])
  })

  const seeded = {
    'Id/Id.csproj': host['Id.csproj'],
    'Id/Startup.cs': startup(`builder.AddConfigurationStore(options => {});
      foreach (var client in Config.Clients) context.Clients.Add(client.ToEntity());`),
    'Id/Config.cs': clientsInCode('deleted'),
    'Id/identitydata.json': { IdentityData: { Users: [{ Username: 'seed', Password: 'public' }] } },
    'Id/dev.db': database(sqlOf(usersNamed('developer'))),
    'live.db': database(sqlOf(installation)),
  }

  test('beside the real tables, seeds and the development database are left out', async () => {
    const { clients, users, told } = await readTree(seeded, { paths: ['Id', 'live.db'] })
    expect(Object.keys(clients)).toEqual(installation.Clients.map(({ ClientId }) => ClientId))
    expect(users).toEqual(installation.AspNetUsers.map(({ UserName }) => UserName))
    expect(told).toContainEqual(line('skipped Id/Config.cs:4 a seed'))
    expect(told).toContainEqual(line('skipped Id/identitydata.json:1 '))
    expect(told).toContainEqual(line('note Id/dev.db is not read, as you gave other tables'))
  })

  test('so they are beside a folder of exports', async () => {
    const exports = Object.entries(csvFilesOf(installation)).map(([name, text]) => [`export/${name}`, text])
    const { users } = await readTree(
      { ...seeded, ...Object.fromEntries(exports) },
      { paths: ['Id', 'export'] },
    )
    expect(users).toEqual(installation.AspNetUsers.map(({ UserName }) => UserName))
  })

  test('without tables of clients, the seeds are all there is', async () => {
    expect(await clientIds(seeded, { paths: ['Id'] })).toEqual(['deleted'])
  })

  test('a key is reported, and not imported', async () => {
    const { keys, told } = await readTree({ ...host, 'tempkey.jwk': '{ "kty": "RSA" }' })
    expect(keys).toEqual([])
    expect(told).toContainEqual(line('note tempkey.jwk may be a signing key'))
  })
})

describe('a broken table', () => {
  const files = {
    'AspNetUsers.csv': csvOf(usersNamed('mia').AspNetUsers),
    'AspNetUserTokens.csv': 'UserId,Name\nmia,a\n',
  }

  test('stops the run in a folder of exports, where it may hold second factors', async () => {
    await expect(readTree(files)).rejects.toThrow('AspNetUserTokens.csv:1  lacks the columns')
  })

  test("is reported in a project, where it may be the app's own", async () => {
    const { told } = await readTree({ ...host, 'Setup/Users.csv': 'UserName,Email,CardNumber\na,b,c\n' })
    expect(told).toContainEqual(line('skipped Setup/Users.csv cannot be read as CSV'))
  })
})

test("the host's name gives the ApiAuthorization form its API", async () => {
  const files = {
    ...host,
    'appsettings.json': { IdentityServer: { Clients: { Spa: { Profile: 'IdentityServerSPA' } } } },
  }
  expect((await readTree(files)).apiScopes).toHaveProperty('IdAPI')
  const renamed = { ...files, 'Id.csproj': csproj({ properties: '<AssemblyName>Shop</AssemblyName>' }) }
  expect((await readTree(renamed)).apiScopes).toHaveProperty('ShopAPI')
  expect((await readTree(files, { appName: 'Till' })).apiScopes).toHaveProperty('TillAPI')
})

describe('the version', () => {
  const code = { 'Startup.cs': startup(), 'Config.cs': clientsInCode('web') }
  const reference = (inner) => `<Project><ItemGroup>${inner}</ItemGroup></Project>`
  const needsPkce = async (files, options = {}) =>
    (await readTree({ ...code, ...files }, options)).clients.web.requirePkce

  test.each([
    ['IdentityServer4', '2.5.4', false],
    ['IdentityServer4.AspNetIdentity', '[3.1,4.0)', false],
    ['identityserver4', '4.*', true],
    ['Microsoft.AspNetCore.ApiAuthorization.IdentityServer', '3.1.32', false],
    ['Microsoft.AspNetCore.ApiAuthorization.IdentityServer', '5.0.17', true],
  ])('is taken from %s %s', async (name, version, expected) => {
    const packages = { 'IdentityServer4.AccessTokenValidation': '3.0.1', [name]: version }
    const { clients, told } = await readTree({ ...code, 'Id.csproj': csproj({ packages }) })
    expect(clients.web.requirePkce).toBe(expected)
    expect(told.filter((each) => each.startsWith('assumed'))).toEqual([])
  })

  test('may be in a property, an element or the central list of packages', async () => {
    const bare = reference('<PackageReference Include="IdentityServer4" />')
    const cases = [
      {
        'Id.csproj': reference(
          '<PackageReference Include="IdentityServer4"><Version>3.1.0</Version></PackageReference>',
        ),
      },
      {
        'Id.csproj': bare,
        'Directory.Packages.props': reference('<PackageVersion Include="IdentityServer4" Version="3.1.0" />'),
      },
      {
        'Id.csproj': csproj({ packages: { IdentityServer4: '$(Ids)' } }),
        'Directory.Build.props': '<Project><PropertyGroup><Ids>3.1.0</Ids></PropertyGroup></Project>',
      },
    ]
    for (const files of cases) expect(await needsPkce(files)).toBe(false)
    expect((await readTree({ ...code, 'Id.csproj': bare })).told).toContainEqual(line('assumed Config.cs'))
  })

  test('gives way to --source-version', async () => {
    expect(
      await needsPkce(
        { 'Id.csproj': csproj({ packages: { IdentityServer4: '3.1.0' } }) },
        { sourceVersion: 4 },
      ),
    ).toBe(true)
  })

  test('of a broken project file is not guessed', async () => {
    await expect(needsPkce({ 'Id.csproj': '<Project>\n<ItemGroup>\n</Project>' })).rejects.toThrow(
      /Id.csproj.* is not valid XML/,
    )
  })
})

test('numbered scripts are read together and in order', async () => {
  const insert = (name) => `INSERT INTO AspNetUsers VALUES ('${name}', '${name}', NULL);`
  const { users } = await readTree({
    'db/V1__tables.sql': 'CREATE TABLE AspNetUsers (Id text, UserName text, PasswordHash text);',
    'db/V2__users.sql': insert('mia') + insert('ida'),
    'db/V10__leaver.sql': "DELETE FROM AspNetUsers WHERE Id = 'ida';",
  })
  expect(users).toEqual(['mia'])
})
