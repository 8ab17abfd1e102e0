import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join, sep } from 'node:path'
import { readSources } from '../../../src/importer/read.js'
import { folderWith } from '../../support/cli.js'

/** Saves a tree of files, objects as JSON. A function is given the path, and writes the file itself. */
export function treeWith(files) {
  const root = folderWith()
  for (const [name, content] of Object.entries(files)) {
    const file = join(root, name)
    mkdirSync(dirname(file), { recursive: true })
    if (typeof content === 'function') content(file)
    else
      writeFileSync(
        file,
        typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content),
      )
  }
  return root
}

/** Reads `paths` below a tree of files as an import does. Each finding comes as `kind file:line message`. */
export async function readTree(files, { paths = ['.'], ...options } = {}) {
  const root = treeWith(files)
  const local = (text) => text.replaceAll(root + sep, '').replaceAll(sep, '/')
  const told = []
  const entries = await readSources(
    paths.map((path) => join(root, path)),
    { issuer: 'https://id.example.com', ...options },
    (kind, { file, line }, message) =>
      told.push(local(`${kind} ${file}${line ? `:${line}` : ''} ${message}`)),
  ).catch((error) => Promise.reject(Object.assign(error, { message: local(error.message) })))

  const users = []
  for await (const batch of entries.users()) users.push(...batch.map(({ username }) => username))
  await entries.close()
  const ofKind = (wanted) =>
    Object.fromEntries(
      entries.definitions.filter(({ kind }) => kind === wanted).map(({ name, document }) => [name, document]),
    )
  return { clients: ofKind('clients'), apiScopes: ofKind('apiScopes'), users, keys: entries.keys, told }
}

export const csproj = ({
  sdk = 'Microsoft.NET.Sdk.Web',
  packages = {},
  references = [],
  properties = '',
} = {}) =>
  `<Project Sdk="${sdk}">
  <PropertyGroup>${properties}</PropertyGroup>
  <ItemGroup>
    ${Object.entries(packages)
      .map(([name, version]) => `<PackageReference Include="${name}" Version="${version}" />`)
      .join('')}
    ${references.map((path) => `<ProjectReference Include="${path}" />`).join('')}
  </ItemGroup>
</Project>`

export const library = (more = {}) => csproj({ sdk: 'Microsoft.NET.Sdk', ...more })

/** It registers the clients of `Config`, unless it is given something else to do. */
export const startup = (statements = 'builder.AddInMemoryClients(Config.Clients);') => `public class Startup {
  public void ConfigureServices(IServiceCollection services, IWebHostEnvironment environment, IConfiguration configuration) {
    var builder = services.AddIdentityServer();
    ${statements}
  }
}`

export const clientsInCode = (clientId, more = '') => `using IdentityServer4.Models;
public static class Config {
  public static IEnumerable<Client> Clients => new[] {
    new Client {
      ClientId = "${clientId}",
      AllowedGrantTypes = GrantTypes.Code,
      RequireClientSecret = false,
      RedirectUris = { "https://app.example/in" },
      ${more}
    },
  };
}`

export const usersInCode = `using IdentityServer4.Test;
public static class TestUsers {
  public static List<TestUser> Users = new List<TestUser> {
    new TestUser { SubjectId = "1", Username = "demo", Password = "demo" },
  };
}`
