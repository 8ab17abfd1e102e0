import { isDeepStrictEqual } from 'node:util'
import { quote } from '../../server/config/problems/problem.js'
import { nouns } from '../../server/features/admin/operations/definitions.js'
import { builtInApiScopes, builtInIdentityResources } from '../../server/identity/resources/built-ins.js'
import type { DefinitionKind } from '../../server/store/engine/tables.js'
import type { DefinitionEntry } from '../core/entries.js'
import { describePlace, type Report } from '../core/findings.js'
import type { SourceOptions } from '../core/options.js'
import type { SourceRecord } from '../core/source-record.js'
import { readClient } from './client.js'
import { Field, readEach } from './field.js'
import { camelCase, isOwnScope, uniqueKeyOf } from './parts.js'
import {
  embeddedScopes,
  readApiResource,
  readApiScope,
  readEmbeddedScope,
  readIdentityResource,
} from './resources.js'
import { versionsOf } from './versions.js'

const nameKeyOf = (kind: DefinitionKind): string => (kind === 'clients' ? 'ClientId' : 'Name')

/** Labels a field, so that its findings name the entry's kind and name. */
export function asEntry(field: Field, kind: DefinitionKind): Field {
  const name = field.get(nameKeyOf(kind)).value
  return field.called(typeof name === 'string' && name ? `${nouns[kind]} ${quote(name)}` : nouns[kind], kind)
}

/** Translates IdentityServer4's clients, scopes and resources. `roles` are only checked for duplicate names. */
export function translate(
  records: readonly SourceRecord[],
  roles: readonly DefinitionEntry[],
  options: SourceOptions,
  report: Report,
): DefinitionEntry[] {
  const versionOf = versionsOf(records, options, report)
  const { add, all, namesOf } = collection(report)

  function read(
    kind: DefinitionKind,
    field: Field,
    documentOf: (source: Field) => object,
    unread?: readonly string[],
  ): void {
    readEach([asEntry(field, kind)], 'skipped', (source) => {
      const document = documentOf(source)
      add({ kind, name: source.get(nameKeyOf(kind)).requiredText(), document, place: source.place, unread })
    })
  }
  const recordsOf = (kind: DefinitionKind) =>
    records
      .filter((record) => record.kind === kind)
      .map((record) => {
        const field = new Field(record.value, { label: '', report, placeOf: (path) => record.placeOf(path) })
        return { field, version: versionOf(record), unread: record.unread?.map(camelCase) }
      })

  // Scopes come first, because resources and clients name them.
  for (const { field, unread } of recordsOf('identityResources'))
    read('identityResources', field, readIdentityResource, unread)
  for (const { field, unread } of recordsOf('apiScopes')) read('apiScopes', field, readApiScope, unread)
  for (const { field } of recordsOf('apiResources')) {
    for (const scope of embeddedScopes(field)) {
      read('apiScopes', scope, (source) => readEmbeddedScope(source, field))
    }
  }

  const apiScopes = new Set([...namesOf('apiScopes'), ...openNames(builtInApiScopes)])
  for (const { field, unread } of recordsOf('apiResources')) {
    read('apiResources', field, (source) => readApiResource(source, apiScopes, options), unread)
  }

  const identityScopes = [...namesOf('identityResources'), ...openNames(builtInIdentityResources)]
  const scopes = new Set([...apiScopes, ...identityScopes, 'offline_access'])
  for (const { field, version, unread } of recordsOf('clients')) {
    read('clients', field, (source) => readClient(source, { version, options, scopes }), unread)
  }

  for (const role of roles) add(role)
  return all()
}

const openNames = (builtIn: readonly { name: string }[]) =>
  builtIn.map(({ name }) => name).filter((name) => !isOwnScope(name))

/** Keeps the first entry of each name. */
function collection(report: Report) {
  const entries = new Map<string, DefinitionEntry>()
  const all = () => [...entries.values()]

  function add(entry: DefinitionEntry): void {
    const { kind, name, document, place } = entry
    const key = uniqueKeyOf(entry)
    const first = entries.get(key)
    if (!first) return void entries.set(key, entry)

    const subject = `${nouns[kind]} ${quote(name)}`
    const earlier = `the ${nouns[first.kind]} at ${describePlace(first.place)}`
    if (isDeepStrictEqual(first.document, document)) report('note', place, `${subject}: repeats ${earlier}`)
    else report('skipped', place, `${subject}: its name is taken by ${earlier}, which differs`, kind)
  }

  const namesOf = (kind: DefinitionKind) => all().flatMap((entry) => (entry.kind === kind ? entry.name : []))
  return { add, all, namesOf }
}
