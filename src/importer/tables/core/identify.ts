import { parse } from 'node:path'
import { quote } from '../../../server/config/problems/problem.js'
import type { Report } from '../../core/findings.js'
import { abpColumnsOf, columnsOf, type Kind, kinds, nameOf, shapes } from './catalogue.js'
import { placeOf, plainName, type Table, unreadable } from './table.js'

export interface KnownTable extends Table {
  readonly kind: Kind
  /** Set on the tables of an ABP app, which have columns and rules of their own. */
  readonly isAbp?: boolean
}

const among = (names: readonly string[]) => {
  const plain = new Set(names.map(plainName))
  return (name: string) => plain.has(plainName(name))
}

export const hasColumn = (table: Table, name: string): boolean => among(table.columns)(name)

export const unknownColumns = ({ columns, isAbp }: Omit<KnownTable, 'kind'>, kind: Kind): string[] => {
  const isKnown = among([...columnsOf(kind), ...(isAbp ? abpColumnsOf(kind) : [])])
  return columns.filter((column) => column !== '' && !isKnown(column))
}

/** Returns the kinds of table whose required columns are all among these. */
export function kindsWith(columns: readonly string[]): Kind[] {
  const isGiven = among(columns)
  return kinds.filter((kind) => shapes[kind].needs.every(isGiven))
}

function highest<Item>(items: readonly Item[], score: (item: Item) => number): Item[] {
  const best = Math.max(...items.map(score))
  return items.filter((item) => score(item) === best)
}

/** Export tools add schemas and dates to a file's name, so the longest table name inside it wins. */
export function kindsNamedIn(file: string): Kind[] {
  const stem = plainName(parse(file).name)
  const length = (kind: Kind) =>
    Math.max(...shapes[kind].names.map(plainName).map((name) => (stem.includes(name) ? name.length : 0)))
  return highest(kinds, length).filter((kind) => length(kind) > 0)
}

const knownCount = (table: Table, kind: Kind) => table.columns.filter(among(columnsOf(kind))).length
const isMarked = (table: Table, kind: Kind) => shapes[kind].marks.every(among(table.columns))

/** ABP's tenants have the columns of roles, but only its roles belong to a tenant. */
const passesForRoles = (table: Table) => hasColumn(table, 'ExtraProperties') && !hasColumn(table, 'TenantId')

const isToldByColumns = (table: Table, kind: Kind) =>
  !shapes[kind].isKnownByName && !(kind === 'roles' && passesForRoles(table))

export function lacking(columns: readonly string[], kind: Kind): string {
  const isGiven = among(columns)
  const missing = shapes[kind].needs.filter((name) => !isGiven(name))
  return `lacks the ${missing.length > 1 ? 'columns' : 'column'} ${missing.join(', ')} of ${nameOf(kind)}`
}

export function identifyFile(table: Table): KnownTable {
  const possible = kindsWith(table.columns)
  const told = possible.filter((kind) => isToldByColumns(table, kind))
  const closest = highest(told.length > 0 ? told : possible, (kind) => knownCount(table, kind))
  const named = kindsNamedIn(table.file).find((kind) => possible.includes(kind))
  const [only, ...rivals] = closest

  // A misnamed table of secrets must not be read as a table of claims.
  const isOutranked = named && only && shapes[only].needs.includes('Expiration')
  if (named && !isOutranked) return { ...table, kind: named }
  if (only && told.length > 0 && rivals.length === 0 && (only === 'users' || isMarked(table, only)))
    return { ...table, kind: only }

  const fitting = told.length > 0 ? closest : possible.filter((kind) => kind !== 'roles')
  const names = fitting.map((kind) => `${nameOf(kind)}.csv`).join(' or ')
  throw unreadable(
    placeOf(table),
    `its columns do not tell which table it is. Name it after its table: ${names}`,
  )
}

const bareName = ({ name = '' }: Table) => plainName(name.replace(/^.*\./, ''))

const hasName = (table: Table, kind: Kind, prefixes: readonly string[]) =>
  among(shapes[kind].names.flatMap((name) => prefixes.map((prefix) => prefix + name)))(bareName(table))

/** Tells how well a table's name fits a kind. Zero means not at all. */
type NameFit = (table: Table, kind: Kind) => number

/** An ABP app may change the prefixes of its tables. Its users and its clients show which it has chosen. */
function namingOf(tables: readonly Table[]): NameFit {
  const anchors = tables.flatMap((table) =>
    kindsWith(table.columns).flatMap((kind) =>
      kind === 'users' || kind === 'clients' ? { table, kind } : [],
    ),
  )
  const chosen = anchors
    .filter(({ table }) => hasColumn(table, 'ExtraProperties'))
    .flatMap(({ table }) => /^(.+)(?:users|clients)$/.exec(bareName(table))?.[1] ?? [])
  const prefixes = ['abp', 'identityserver', ...chosen]

  // Where a database has a table both with and without a prefix, it is read in the way that the users are named.
  const leading = highest(anchors, ({ kind }) => Number(kind === 'users'))
  const isPlain = leading.some(({ table, kind }) => hasName(table, kind, ['']))
  const [preferred, other] = isPlain ? [[''], prefixes] : [prefixes, ['']]
  return (table, kind) => (hasName(table, kind, preferred) ? 2 : Number(hasName(table, kind, other)))
}

/** The database also holds the app's own tables, so a renamed table is accepted only on strong evidence. */
function kindInDatabase(table: Table, nameFit: NameFit): Kind | undefined {
  const possible = kindsWith(table.columns)
  const named = possible.find((kind) => nameFit(table, kind))
  if (named) return named

  const evident = possible
    .filter((kind) => isToldByColumns(table, kind))
    .filter((kind) =>
      shapes[kind].marks.length > 0 ? isMarked(table, kind) : unknownColumns(table, kind).length === 0,
    )
  const closest = highest(evident, (kind) => knownCount(table, kind))
  // Scopes and identity resources have the same columns, so a name in the singular decides between them.
  const plural = { ...table, name: `${table.name}s` }
  const [only, ...rivals] = highest(closest, (kind) => nameFit(plural, kind))
  return rivals.length === 0 ? only : undefined
}

/** Finds one table of each kind, and reports all the others. */
export function identifyInDatabase(file: string, tables: readonly Table[], report: Report): KnownTable[] {
  const nameFit = namingOf(tables)
  const found = tables.map((table) => ({ table, kind: kindInDatabase(table, nameFit) }))
  const chosen = kinds.flatMap((kind) => {
    const candidates = found.flatMap((each) => (each.kind === kind ? each.table : []))
    return candidates.length > 0 ? choose(kind, candidates, nameFit) : []
  })

  const missingColumns = (table: Table) => {
    const [named] = highest(
      kinds.filter((kind) => nameFit(table, kind)),
      (kind) => knownCount(table, kind),
    )
    return named && lacking(table.columns, named)
  }
  if (chosen.every(({ kind }) => kind === 'migrations' || kind === 'tenants')) {
    const near = tables.filter(missingColumns).map((table) => `. ${table.name} ${missingColumns(table)}`)
    throw unreadable({ file }, `holds no table of ASP.NET Identity or IdentityServer4${near.join('')}`)
  }

  for (const { table, kind } of found) {
    const taken = chosen.find((each) => each.kind === kind)
    if (!kind || !taken) {
      const reason = missingColumns(table) ?? 'is no table of ASP.NET Identity or IdentityServer4'
      report('skipped', placeOf(table), reason)
    } else if (taken.name !== table.name) {
      report('skipped', placeOf(table), `looks like ${nameOf(kind)}, which is read from ${taken.name}`)
    } else if (!nameFit(table, kind)) {
      report('note', placeOf(table), `is read as ${nameOf(kind)}, whose columns it has`)
    }
  }
  return chosen
}

function choose(kind: Kind, candidates: readonly Table[], nameFit: NameFit): KnownTable[] {
  const byName = highest(candidates, (table) => nameFit(table, kind))
  const best = highest(byName, (table) => Number(isMarked(table, kind)))
  const [first, second] = best
  // Each Entity Framework context has its own migrations table, and an app may have its own tenants.
  if (first && second && kind !== 'migrations' && kind !== 'tenants') {
    throw unreadable(
      { file: first.file },
      `both ${quote(first.name ?? '')} and ${quote(second.name ?? '')} could be ${nameOf(kind)}. ` +
        "Name the schemas to read at the end of a PostgreSQL URL (?schema=a,b), or export one's tables as CSV",
    )
  }
  return best.slice(0, 1).map((table) => ({ ...table, kind }))
}

/** Tells what each table of a database is, without choosing among rivals. */
export function kindsInDatabase(tables: readonly Table[]): (Kind | undefined)[] {
  const nameFit = namingOf(tables)
  return tables.map((table) => kindInDatabase(table, nameFit))
}

/** Returns the kinds of table that have this name, whatever their columns are. */
export function kindsNamed(name: string): Kind[] {
  const table = { file: '', name, columns: [], async *rows() {} }
  const nameFit = namingOf([])
  return kinds.filter((kind) => nameFit(table, kind))
}
