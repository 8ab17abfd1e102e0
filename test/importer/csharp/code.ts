import { createImportBudget } from '../../../src/importer/core/budget.js'
import { readCSharp } from '../../../src/importer/csharp/index.js'
import { readFiles } from '../../support/import-sources.js'

export const usings = 'using IdentityServer4; using IdentityServer4.Models; using IdentityServer4.Test;'

/** A file whose first line holds the usings and the start of the class, so that `members` begin on line 2. */
export const config = (members) => `${usings} public static class Config {\n${members}\n}`

/** Makes a valid client, for tests that are about something else. */
export const make = `static Client Make(string id) => new Client { ClientId = id, AllowedGrantTypes = GrantTypes.ClientCredentials, ClientSecrets = { new Secret("s".Sha256()) } };`

/** A file with a method that has the clients `a` and `b` in `list`, runs `statements` on line 3, and returns the list. */
export const changing = (statements, members = '') =>
  config(
    `public static List<Client> Get(IConfiguration settings, IServer server) { Client a = Make("a"), b = Make("b"); var list = new List<Client> { a, b };
    ${statements}
    return list; }
    ${members}
    ${make}`,
  )

/** Reads files as an import does. `ids` are the clients that arrive, and `held` the findings about skipped entries. */
export async function read(files, set = {}, options = { sourceVersion: 4 }) {
  const named = typeof files === 'string' ? { 'Config.cs': files } : files
  const result = await readFiles(named, { set: new Map(Object.entries(set)), ...options })
  const held = result.told
    .filter((finding) => finding.startsWith('skipped'))
    .map((finding) => finding.slice(8))
  return { ...result, ids: Object.keys(result.clients), held }
}

/** Reads files that were found in a folder, not named. */
export async function readFound(files, budget = createImportBudget()) {
  const told = []
  const found = Object.entries(files).map(([file, text]) => ({ file, text, isNamed: false }))
  const report = (kind, { file, line }, message) => told.push(`${kind} ${file}:${line} ${message}`)
  const { records, users } = await readCSharp(found, [], {}, report, budget)
  return { names: records.map(({ value }) => value.ClientId ?? value.Name), users, told }
}
