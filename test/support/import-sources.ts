import { join, sep } from 'node:path'
import { expect } from 'vitest'
import { readSources } from '../../src/importer/read.js'
import { SetupError } from '../../src/server/core/setup-error.js'
import { folderWith } from './cli.js'

const asFile = (content) =>
  typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content, null, 2)

/**
 * Saves `files`, objects as JSON, and reads them as an import does. Definitions come by kind and name, and each
 * finding as `kind file:line message`.
 */
export async function readFiles(files, options = {}) {
  const folder = folderWith(
    Object.fromEntries(Object.entries(files).map(([name, file]) => [name, asFile(file)])),
  )
  const local = (text) => text.replaceAll(folder + sep, '')
  const told = []
  const report = (kind, { file, line }, message) =>
    told.push(local(`${kind} ${file}${line ? `:${line}` : ''} ${message}`))

  const paths = Object.keys(files).map((name) => join(folder, name))
  const entries = await readSources(paths, { issuer: 'https://id.example.com', ...options }, report).catch(
    (error) => {
      throw Object.assign(error, { message: local(error.message) })
    },
  )
  const users = []
  for await (const batch of entries.users()) users.push(...batch.map(({ place: _, ...user }) => user))
  await entries.close()

  const byKind = { clients: {}, identityResources: {}, apiScopes: {}, apiResources: {}, roles: {} }
  for (const { kind, name, document } of entries.definitions) byKind[kind][name] = document
  return { ...byKind, users, keys: entries.keys, told }
}

/** The message with which reading `files` stops. */
export async function refusalOf(files, options = {}) {
  const error = await readFiles(files, options).catch((error) => error)
  expect(error).toBeInstanceOf(SetupError)
  return error.message
}
