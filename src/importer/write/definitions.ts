import { hash } from 'node:crypto'
import { formatPath, quote } from '../../server/config/problems/problem.js'
import { namesAdmin, namesServerRole } from '../../server/config/rules/admin-role.js'
import { adminRole } from '../../server/config/schema/accounts.js'
import { isPublic } from '../../server/config/schema/grant-types.js'
import { checkDefinition, type Entry } from '../../server/features/admin/operations/check-definition.js'
import { nouns, withHashedSecrets } from '../../server/features/admin/operations/definitions.js'
import { fapiConflictsOf } from '../../server/features/admin/operations/security-profile.js'
import type { DefinitionKind } from '../../server/store/engine/tables.js'
import type { DefinitionEntry } from '../core/entries.js'
import { uniqueKeyOf } from '../definitions/parts.js'
import { type Context, skip } from './context.js'
import { type Facts, merge, nextBase, withUnread } from './merge.js'
import { anotherTenant, mayHold, withTenant } from './tenants.js'
import { withUsableSecrets } from './usable-secrets.js'

type Document = Entry<DefinitionKind>

const titleOf = ({ kind, name }: DefinitionEntry) => `${nouns[kind]} ${quote(name)}`

/** Values are stored as digests, so that the ledger never holds an old secret's hash. */
const factsOf = (document: object): Facts =>
  Object.fromEntries(
    Object.entries(document)
      .filter(([, value]) => value !== undefined)
      .map(([key, value]) => [key, hash('sha256', JSON.stringify(value), 'base64url').slice(0, 16)]),
  )

/** Only roles belong to a tenant. Clients and scopes are shared by all. */
const sourceFactsOf = (context: Context, kind: DefinitionKind, document: Document): Facts =>
  kind === 'roles' ? withTenant(context, factsOf(document)) : factsOf(document)

const refuse = (context: Context, entry: DefinitionEntry, why: string) =>
  skip(context, entry.kind, entry.place, `${titleOf(entry)} ${why}`)

export async function writeDefinitions(context: Context, entries: readonly DefinitionEntry[]): Promise<void> {
  const configured = configuredKeys(context)
  const { definitions } = context.records
  const stored = new Map((await definitions.list()).map((each) => [uniqueKeyOf(each), each]))
  const seen = new Set<string>()

  for (const entry of entries) {
    const key = uniqueKeyOf(entry)
    const here = entry.kind === 'clients' ? await definitions.find(entry.kind, entry.name) : stored.get(key)
    if (entry.kind !== 'clients' && namesServerRole(entry.name))
      refuse(context, entry, 'has the name that runs the server, which no import defines')
    else if (configured.has(key))
      refuse(context, entry, 'is in the config file already. Remove it there to import this one')
    else if (entry.kind === 'roles' && context.foreignRoles.has(entry.name))
      refuse(context, entry, `was imported for ${anotherTenant}. Rename one of the two in the source`)
    else if (seen.has(key)) refuse(context, entry, 'has the name of an earlier one in these files')
    else if (here && here.kind !== entry.kind)
      refuse(context, entry, `has the name of an ${nouns[here.kind]} that is here already`)
    else if (here && !here.document) refuse(context, entry, 'is damaged in the database. Remove it there')
    else await writeDefinition(context, entry, here?.document)
    seen.add(key)
  }
}

function configuredKeys({ settings }: Context): Set<string> {
  const named = (['identityResources', 'apiScopes', 'apiResources', 'roles'] as const).flatMap((kind) =>
    settings[kind].map(({ name }) => uniqueKeyOf({ kind, name })),
  )
  const clients = settings.clients.map(({ clientId }) => uniqueKeyOf({ kind: 'clients', name: clientId }))
  return new Set([...named, ...clients])
}

async function writeDefinition(context: Context, entry: DefinitionEntry, stored: unknown): Promise<void> {
  const { records, counts, run } = context
  const { kind, name } = entry
  const checked = await check(context, kind, withUsableSecrets(context, entry, titleOf(entry)))
  if (typeof checked === 'string') return refuse(context, entry, `is not valid here: ${checked}`)
  const document = adapt(context, entry, checked)
  const base = (await records.imports.ledger.find(kind, [name])).get(name)?.state

  if (base && stored) return update(context, entry, { base: JSON.parse(base), document, stored })
  if (base) return refuse(context, entry, 'was deleted here, and stays so')
  if (stored)
    return refuse(context, entry, 'is here already, and not from an import. Remove it to import this one')

  await records.definitions.save({ kind, name, document })
  await records.imports.ledger.record(kind, run, [
    { name, state: JSON.stringify(sourceFactsOf(context, kind, document)) },
  ])
  counts[kind].added++
}

/** Validates a document against this installation. Returns it as it will be stored, or else the problems as text. */
async function check(
  { settings, records }: Context,
  kind: DefinitionKind,
  document: unknown,
): Promise<Document | string> {
  // A scope that nothing defines is never granted, so an API may go on listing it.
  const { scopes } = document as { scopes?: string[] }
  const { entry, problems } = checkDefinition(settings, kind, document, scopes)
  if (entry) problems.push(...(await fapiConflictsOf(settings, records, entry)))
  if (entry && problems.length === 0) return withHashedSecrets(entry)
  return problems.map(({ path, message }) => `${formatPath(path)}: ${message}`).join('; ')
}

function adapt(context: Context, entry: DefinitionEntry, document: Document): Document {
  const { settings, report } = context
  if ('includes' in document)
    return { ...document, includes: document.includes.filter((role) => mayHold(context, entry.place, role)) }
  if (!('clientId' in document)) return document
  const providers = settings.providers.map(({ type, name = type }) => name)
  for (const name of document.identityProviderRestrictions.filter((each) => !providers.includes(each))) {
    const advice = `Add one to "providers" with exactly that name`
    report('note', entry.place, `${titleOf(entry)} is restricted to the provider ${quote(name)}. ${advice}`)
  }
  if (settings.pushedAuthorization.advertise && mayFailToPush(document)) {
    const risk =
      'signs in with a key. From .NET 9 on, an app must send its assertion with a pushed request too'
    const advice = 'If it does not, set pushedAuthorization.advertise to false'
    report('note', entry.place, `${titleOf(entry)} ${risk}. ${advice}`)
  }

  if (!document.allowedScopes.some(namesAdmin)) return document
  report('dropped', entry.place, `${titleOf(entry)}: no import allows the scope "${adminRole}"`)
  return { ...document, allowedScopes: document.allowedScopes.filter((scope) => !namesAdmin(scope)) }
}

/** IdentityServer4 took no pushed requests, so such an app may send its assertion only when it redeems a code. */
const mayFailToPush = (client: Entry<'clients'>) =>
  !isPublic(client) &&
  client.allowedGrantTypes.some((type) => type === 'authorization_code' || type === 'hybrid') &&
  client.clientSecrets.some(({ jwk, certificate }) => jwk ?? certificate)

async function update(
  context: Context,
  entry: DefinitionEntry,
  { base, document, stored }: { base: Facts; document: Document; stored: object },
): Promise<void> {
  const { records, counts, run, report } = context
  const { kind, name, place } = entry
  const source = withUnread(
    sourceFactsOf(context, kind, document),
    base,
    (key) => key === 'tenant' || (entry.unread?.includes(key) ?? false),
  )
  const { taken, conflicts } = merge({ base, source, here: { ...factsOf(stored), tenant: source.tenant } })

  if (taken.length > 0) {
    const kept = Object.entries(stored).filter(([key]) => !taken.includes(key))
    const changed = Object.entries(document).filter(([key]) => taken.includes(key))
    const merged = await check(context, kind, Object.fromEntries([...kept, ...changed]))
    if (typeof merged === 'string')
      return refuse(context, entry, `has changes that do not fit those made here: ${merged}`)
    await records.definitions.save({ kind, name, document: merged })
    if (kind === 'clients' && taken.includes('enabled') && 'enabled' in merged && !merged.enabled)
      await records.clientStates.revoke(name)
    report('note', place, `${titleOf(entry)} has changed in the source: ${taken.join(', ')}`)
  }

  if (conflicts.length > 0)
    report('dropped', place, `${titleOf(entry)} keeps what was changed here: ${conflicts.join(', ')}`)
  await records.imports.ledger.record(kind, run, [{ name, state: nextBase(base, source, conflicts) }])
  counts[kind][taken.length > 0 ? 'changed' : 'unchanged']++
}
