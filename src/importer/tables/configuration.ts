import type { Path } from '../../server/config/problems/problem.js'
import type { Place } from '../core/findings.js'
import type { SourceRecord } from '../core/source-record.js'
import { addAbpClaims } from './abp/claims.js'
import { deletedRows } from './abp/rows.js'
import { bookkeeping, columnsOf, flagColumns, type Kind } from './core/catalogue.js'
import { type Column, type ColumnReaders, joinKey } from './core/columns.js'
import { hasColumn, type KnownTable } from './core/identify.js'
import { allOf, type Parents, type Placed, readChildren, readParents } from './join/parents.js'
import { reportMissingTables, type Sources } from './sources/index.js'

/** A client, scope or resource whose lists are still being collected. */
interface Draft {
  readonly scalars: Record<string, unknown>
  readonly lists: Map<string, Placed<unknown>[]>
}

type Item = (columns: ColumnReaders) => Column<unknown>

const only =
  (column: string): Item =>
  (columns) =>
    columns.required(column, columns.trimmed)

const pair =
  (first: string): Item =>
  ({ required, text, trimmed }) => {
    const [name, value] = [required(first, trimmed), text('Value')]
    return (row) => ({ [first]: name(row), Value: value(row) ?? '' })
  }

const secret: Item = ({ required, trimmed, text, instant }) => {
  const [value, type, description, end] = [
    required('Value'),
    trimmed('Type'),
    text('Description'),
    instant('Expiration'),
  ]
  return (row) => {
    const time = end(row)
    const expiration = time === undefined ? undefined : new Date(time).toISOString()
    return { Value: value(row), Type: type(row), Description: description(row), Expiration: expiration }
  }
}

/** Describes a child table: the column that names its parent, the parent's property, and how to read an item. */
type List = readonly [kind: Kind, column: string, property: string, item: Item]

const listsOf: Record<SourceRecord['kind'], readonly List[]> = {
  clients: [
    ['clientGrantTypes', 'ClientId', 'AllowedGrantTypes', only('GrantType')],
    ['clientScopes', 'ClientId', 'AllowedScopes', only('Scope')],
    ['clientRedirectUris', 'ClientId', 'RedirectUris', only('RedirectUri')],
    ['clientLogoutUris', 'ClientId', 'PostLogoutRedirectUris', only('PostLogoutRedirectUri')],
    ['clientOrigins', 'ClientId', 'AllowedCorsOrigins', only('Origin')],
    ['clientProviders', 'ClientId', 'IdentityProviderRestrictions', only('Provider')],
    ['clientSecrets', 'ClientId', 'ClientSecrets', secret],
    ['clientClaims', 'ClientId', 'Claims', pair('Type')],
    ['clientProperties', 'ClientId', 'Properties', pair('Key')],
  ],
  identityResources: [
    ['identityClaims', 'IdentityResourceId', 'UserClaims', only('Type')],
    ['identityProperties', 'IdentityResourceId', 'Properties', pair('Key')],
  ],
  apiScopes: [
    ['scopeClaims', 'ScopeId', 'UserClaims', only('Type')],
    ['oldScopeClaims', 'ApiScopeId', 'UserClaims', only('Type')],
    ['scopeProperties', 'ScopeId', 'Properties', pair('Key')],
    ['abpScopeProperties', 'ApiScopeId', 'Properties', pair('Key')],
  ],
  apiResources: [
    ['apiClaims', 'ApiResourceId', 'UserClaims', only('Type')],
    ['apiSecrets', 'ApiResourceId', 'ApiSecrets', secret],
    ['apiProperties', 'ApiResourceId', 'Properties', pair('Key')],
    ['apiResourceScopes', 'ApiResourceId', 'Scopes', only('Scope')],
  ],
}

const flags = [...flagColumns, 'ShowInDiscoveryDocument', 'Required', 'Emphasize']

/** Gathers IdentityServer4's configuration tables into the shape that its settings files have. */
export async function readConfiguration(sources: Sources): Promise<SourceRecord[]> {
  const version = versionOf(sources)
  const read = (kind: SourceRecord['kind']) => readDrafts(sources, kind, version)
  const drafts = {
    identityResources: await read('identityResources'),
    apiScopes: await read('apiScopes'),
    apiResources: await read('apiResources'),
    clients: await read('clients'),
  }
  const freeScopes = embedScopes(drafts.apiScopes, drafts.apiResources, sources)

  const recordsOf = (kind: SourceRecord['kind'], placed: readonly Placed<Draft>[]) =>
    placed.map((draft) => ({
      kind,
      version,
      unread: drafts[kind].unread,
      value: valueIn(draft.value),
      placeOf: (path: Path) => placeIn(draft, path),
    }))
  return [
    ...recordsOf('identityResources', allOf(drafts.identityResources)),
    ...recordsOf('apiScopes', freeScopes),
    ...recordsOf('apiResources', allOf(drafts.apiResources)),
    ...recordsOf('clients', allOf(drafts.clients)),
  ]
}

/** Version 4 added columns and moved scopes out of their resources. Version 3 looks the same as late version 2. */
function versionOf({ tablesOf, options }: Sources): SourceRecord['version'] {
  const has = (kind: Kind, column: string) => tablesOf(kind).some((table) => hasColumn(table, column))
  if (has('clients', 'RequireRequestObject') || has('apiScopes', 'Enabled')) return 4
  if (has('apiResources', 'ShowInDiscoveryDocument') || has('apiResourceScopes', 'Scope')) return 4
  if (!has('clients', 'RequirePkce') && !has('apiScopes', 'ApiResourceId')) return undefined

  const isEarly = has('clients', 'RequirePkce') && !has('clients', 'DeviceCodeLifetime')
  return isEarly || options.sourceVersion === 2 ? 2 : 3
}

async function readDrafts(sources: Sources, kind: SourceRecord['kind'], version: SourceRecord['version']) {
  const parents = await readParents(sources, kind, draftReader, { leftOut: deletedRows(sources) })
  for (const [child, column, property, item] of listsOf[kind]) {
    for (const { parent, ...placed } of await readChildren(sources, { kind: child, column, parents }, item)) {
      append(parent, property, placed)
    }
  }

  const [table] = sources.tablesOf(kind)
  if (table?.isAbp) addAbpClaims(kind, table, allOf(parents), sources.report)

  // In version 4, ABP still names the column that leads to a scope as version 3 did.
  const notInVersion: Kind[] =
    version !== 4
      ? ['scopeClaims', 'scopeProperties', 'abpScopeProperties', 'apiResourceScopes']
      : table?.isAbp
        ? ['scopeClaims', 'scopeProperties']
        : ['oldScopeClaims', 'abpScopeProperties']
  const expected = listsOf[kind].map(([child]) => child).filter((child) => !notInVersion.includes(child))
  const missing = reportMissingTables(sources, kind, expected)
  const unread = listsOf[kind].flatMap(([child, , property]) => (missing.includes(child) ? property : []))
  return { ...parents, unread }
}

function draftReader(columns: ColumnReaders, table: KnownTable): Column<Draft> {
  // A flag is never null in the source, so an empty cell is damage. Its default might allow what was forbidden.
  const flag = (name: string) => columns.present(name, columns.flag)
  const readers = columnsOf(table.kind)
    .filter((name) => name !== 'Id' && !bookkeeping.includes(name) && hasColumn(table, name))
    .map((name) => [name, flags.includes(name) ? flag(name) : columns.text(name)] as const)
  // Null differs from a missing column: a client whose ClientClaimsPrefix is null has no prefix.
  return (row) => ({
    scalars: Object.fromEntries(readers.map(([name, read]) => [name, read(row) ?? null])),
    lists: new Map(),
  })
}

function append({ lists }: Draft, property: string, item: Placed<unknown>): void {
  const items = lists.get(property) ?? []
  items.push(item)
  lists.set(property, items)
}

/** Before version 4, each scope belongs to one resource. This moves those there, and returns the other scopes. */
function embedScopes(
  scopes: Parents<Draft>,
  resources: Parents<Draft>,
  { report }: Sources,
): Placed<Draft>[] {
  return allOf(scopes).filter((scope) => {
    const { ApiResourceId: id, ...scalars } = scope.value.scalars
    if (id === undefined) return true
    const resource = resources.byId.get(joinKey(String(id).trim()))
    if (resource) append(resource.value, 'Scopes', { ...scope, value: valueIn({ ...scope.value, scalars }) })
    else
      report(
        'skipped',
        scope.place,
        'its ApiResourceId is the Id of no imported row of ApiResources',
        'apiScopes',
      )
    return false
  })
}

function valueIn({ scalars, lists }: Draft): Record<string, unknown> {
  const value = { ...scalars }
  for (const [property, items] of lists) {
    const values = items.map((item) => item.value)
    value[property] = property === 'Properties' ? asMap(values as { Key: string; Value: string }[]) : values
  }
  return value
}

const asMap = (pairs: readonly { Key: string; Value: string }[]) =>
  Object.fromEntries(pairs.map(({ Key, Value }) => [Key, Value]))

function placeIn({ value, place }: Placed<Draft>, [property, index]: Path): Place {
  const [, items] =
    [...value.lists].find(([name]) => name.toLowerCase() === String(property).toLowerCase()) ?? []
  return items?.[Number(index)]?.place ?? place
}
