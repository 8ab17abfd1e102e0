import type { Report } from '../../core/findings.js'
import type { Kind } from '../core/catalogue.js'
import { joinKey } from '../core/columns.js'
import { hasColumn, type KnownTable } from '../core/identify.js'
import { placeOf, plainName, unreadable } from '../core/table.js'

const abpAlone: readonly Kind[] = ['tenants', 'units', 'unitRoles', 'userUnits']

const holdsAccounts = ({ kind }: KnownTable) => /^(?:user|role)/.test(kind) || abpAlone.includes(kind)

/** Other apps have a `TenantId` too. Theirs is an extra column like any other. */
const showsAbpAccounts = (table: KnownTable) =>
  (table.kind === 'users' || table.kind === 'roles') &&
  ((hasColumn(table, 'TenantId') && hasColumn(table, 'ExtraProperties')) ||
    /abp_?(?:users|roles)[^/\\]*$/i.test(table.name ?? table.file))

const showsAbpConfiguration = (table: KnownTable) =>
  !holdsAccounts(table) && (hasColumn(table, 'ExtraProperties') || table.kind === 'keyedScopes')

/** Every version of ABP has these. Without one, deleted users and those of every tenant would pass for the host's. */
const decidingColumns: Partial<Record<Kind, readonly string[]>> = {
  users: ['TenantId', 'IsDeleted'],
  roles: ['TenantId'],
}

function requireDecidingColumns(table: KnownTable): void {
  const missing = decidingColumns[table.kind]?.find((name) => !hasColumn(table, name))
  if (missing)
    throw unreadable(
      placeOf(table),
      `lacks the column ${missing}, which decides which of ABP's rows count. Export it with all its columns`,
    )
}

/** Marks the tables of an ABP app. Its accounts and its clients come from separate modules, so each is judged alone. */
export function withAbpRecognised(tables: readonly KnownTable[], report: Report): KnownTable[] {
  const [hasAccounts, hasConfiguration] = [tables.some(showsAbpAccounts), tables.some(showsAbpConfiguration)]
  if (hasAccounts) for (const table of tables) requireDecidingColumns(table)
  return tables.flatMap((table) => {
    if (holdsAccounts(table) ? hasAccounts : hasConfiguration) return { ...withScopeIds(table), isAbp: true }
    if (!abpAlone.includes(table.kind)) return withScopeIds(table)
    report('skipped', placeOf(table), "is read only along with ABP's users or roles")
    return []
  })
}

/** Gives the scopes of ABP 3 and earlier an id, so that they are read like those of IdentityServer4 3. */
function withScopeIds(table: KnownTable): KnownTable {
  if (table.kind !== 'keyedScopes' && table.kind !== 'keyedScopeClaims') return table
  const names = table.columns.map(plainName)
  const [resource, name] = [names.indexOf('apiresourceid'), names.indexOf('name')]
  const isScope = table.kind === 'keyedScopes'
  // A claim needs the two columns of the key no longer. A column without a name is not reported as unknown.
  const kept = table.columns.map((column, at) => (!isScope && (at === resource || at === name) ? '' : column))

  return {
    ...table,
    kind: isScope ? 'apiScopes' : 'oldScopeClaims',
    columns: [isScope ? 'Id' : 'ApiScopeId', ...kept],
    async *rows() {
      for await (const rows of table.rows()) {
        yield rows.map(({ at, cells }) => {
          const id = `${joinKey(cells[resource]?.trim() ?? '')}/${cells[name]?.trim() ?? ''}`
          return { at, cells: [id, ...cells] }
        })
      }
    },
  }
}
