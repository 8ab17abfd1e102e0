import { rmSync } from 'node:fs'
import { dirname } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { importFiles } from '../../../src/importer/index.js'
import { checkConfig } from '../../../src/server/config/check.js'
import { SetupError } from '../../../src/server/core/setup-error.js'
import { abp, guid } from '../../importer/tables/abp/source.js'
import { membership } from '../../importer/tables/membership/source.js'
import { csvFilesOf, saved } from '../../importer/tables/source.js'
import { oldPasskey } from '../../importer/tables/users/old-passkey.js'
import { runs } from './effort.js'
import { oddJson, oddText, spoiler } from './odd-values.js'

const settings = checkConfig({ issuer: 'http://localhost:5001', database: ':memory:' })
const passkey = oldPasskey({ userId: guid(1) })
const withPasskey = (row) => ({ ...abp, AbpUserPasskeys: [{ ...row, TenantId: null }] })

/** Imports in a dry run, which writes too. It may refuse the files, but must not crash or quote a secret. */
async function expectSoundImport(tables, tenant) {
  const files = saved(csvFilesOf(tables))
  const said = []
  const report = (_kind, _place, message) => said.push(message)
  await importFiles(settings, files, { report, tenant, dryRun: true })
    .catch((error) => (error instanceof SetupError ? said.push(error.message) : Promise.reject(error)))
    .finally(() => rmSync(dirname(files[0]), { recursive: true }))

  const secrets = [abp.AbpUsers[0].PasswordHash, membership.aspnet_Membership[0].Password, 'hunter']
  for (const secret of secrets) expect(said.join('\n')).not.toContain(secret)
}

const cellChange = fc.tuple(
  fc.nat(),
  fc.nat(),
  fc.nat(),
  fc.oneof(
    spoiler.map((spoil) => (old) => spoil(String(old ?? ''))),
    fc.oneof(oddText, fc.nat(60).map(guid), fc.boolean()).map((value) => () => value),
  ),
)

test.each([
  ['ABP', withPasskey(passkey.row()), 'Acme'],
  ['SQL Membership', membership, 'Blog'],
])('damaged tables of %s are imported or refused', async (_source, original, other) => {
  const changes = fc.array(cellChange, { minLength: 1, maxLength: 8 })
  const property = fc.asyncProperty(changes, fc.constantFrom(undefined, other), async (all, tenant) => {
    const tables = structuredClone(original)
    const pick = (items, number) => items[number % items.length]
    for (const [table, at, column, change] of all) {
      const row = pick(pick(Object.values(tables), table), at)
      const name = pick(Object.keys(row), column)
      row[name] = change(row[name])
    }
    await expectSoundImport(tables, tenant)
  })
  await fc.assert(property, runs(8))
})

test("a passkey's damaged data is imported or dropped", async () => {
  const data = JSON.parse(passkey.row().Data)
  const withByte = fc.tuple(fc.nat(), fc.nat(255)).map(([at, byte]) => (old) => {
    const bytes = Buffer.from(String(old), 'base64')
    bytes[at % bytes.length] = byte
    return bytes.toString('base64')
  })
  const change = fc.oneof(
    withByte,
    fc.oneof(oddJson, oddText).map((value) => () => value),
  )
  const property = fc.asyncProperty(fc.constantFrom(...Object.keys(data)), change, (key, changed) =>
    expectSoundImport({
      AbpUsers: abp.AbpUsers,
      AbpUserPasskeys: [passkey.row({ [key]: changed(data[key]) })],
    }),
  )
  await fc.assert(property, runs(8))
})
