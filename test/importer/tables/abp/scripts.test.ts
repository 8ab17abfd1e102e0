import { expect, test } from 'vitest'
import { membership } from '../membership/source.js'
import { contentOf, csvFilesOf, readFiles } from '../source.js'
import { oldPasskey } from '../users/old-passkey.js'
import { abp, audited, guid } from './source.js'

function literal(value) {
  if (value === null) return 'NULL'
  if (value instanceof Date) return `CAST(N'${value.toISOString().slice(0, -1)}' AS DateTime2)`
  if (typeof value !== 'string') return String(Number(value))
  return value.startsWith('0x') ? value : `N'${value.replaceAll("'", "''")}'`
}

/** The data alone, as Management Studio scripts it. */
const scriptOf = (tables) =>
  Object.entries(tables)
    .flatMap(([name, rows]) =>
      rows.map((row) => {
        const columns = Object.keys(row).map((column) => `[${column}]`)
        return `INSERT [dbo].[${name}] (${columns}) VALUES (${Object.values(row).map(literal)})\r\nGO\r\n`
      }),
    )
    .join('')

const withPasskey = {
  ...abp,
  AbpUserPasskeys: [oldPasskey({ userId: guid(3) }).row({ AttestationObject: null })],
}

const scope = { ApiResourceId: guid(63), Name: 'read' }
const abp3 = {
  AbpUsers: abp.AbpUsers,
  IdentityServerApiResources: [{ Id: guid(63), Name: 'Shop', Enabled: true, ...audited }],
  IdentityServerApiScopes: [{ ...scope, Required: false, Emphasize: true }],
  IdentityServerApiScopeClaims: [{ ...scope, Type: 'role' }],
}

test.each([
  ["ABP's host", withPasskey, undefined],
  ['an ABP tenant', withPasskey, 'Acme'],
  ['ABP 3', abp3, undefined],
  ['SQL Membership', membership, undefined],
])('a SQL script gives the same as CSV files for %s', async (_source, tables, tenant) => {
  const fromScript = await readFiles({ 'script.sql': scriptOf(tables) }, { tenant })
  const fromCsv = await readFiles(csvFilesOf(tables), { tenant })
  expect(fromScript.users).not.toEqual([])
  expect(contentOf(fromScript)).toEqual(contentOf(fromCsv))
  expect(fromScript.problems).toHaveLength(fromCsv.problems.length)
})
