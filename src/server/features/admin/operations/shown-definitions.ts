import { isPlainObject } from '../../../config/problems/draft.js'
import { at, ConfigError } from '../../../config/problems/problem.js'
import type { Secret } from '../../../config/schema/secret.js'
import type { Needs } from '../../../identity/services.js'
import type { DefinitionKind } from '../../../store/engine/tables.js'
import type { Entry } from './check-definition.js'
import { changeDefinition, type Defined, eachDefinition, type Target } from './definitions.js'
import { type Page, type PageRequest, pageFrom } from './paging.js'
import { AdminRefusal } from './refusal.js'
import { newSecret, rotated, type SecretSummary, summaryOf } from './secrets.js'

// These functions read and edit definitions without ever returning a stored secret.

type Dependencies = Needs<'settings' | 'store' | 'clock'>
type Document = Readonly<Record<string, unknown>>

const secretFields = { clients: 'clientSecrets', apiResources: 'apiSecrets' } as const
export type KindWithSecrets = keyof typeof secretFields

export const hasSecrets = (kind: DefinitionKind): kind is KindWithSecrets => kind in secretFields

export type Shown<Kind extends DefinitionKind> = Pick<Defined<Kind>, 'source' | 'revision'> & {
  [Field in keyof Entry<Kind>]: Field extends 'clientSecrets' | 'apiSecrets'
    ? SecretSummary[]
    : Entry<Kind>[Field]
}

/** Returns the entry's secrets under their field's name, or an empty object if its kind has none. */
function secretsIn(entry: Entry<DefinitionKind>): Record<string, readonly Secret[]> {
  if ('clientSecrets' in entry) return { clientSecrets: entry.clientSecrets }
  return 'apiSecrets' in entry ? { apiSecrets: entry.apiSecrets } : {}
}

export function shownDefinition<Kind extends DefinitionKind>(
  { clock }: Needs<'clock'>,
  { entry, source, revision }: Defined<Kind>,
) {
  const summaries = Object.entries(secretsIn(entry)).map(([field, secrets]) => [
    field,
    secrets.map((secret) => summaryOf(secret, clock())),
  ])
  return { ...entry, ...Object.fromEntries(summaries), source, revision } as Shown<Kind>
}

/** Lists definitions by name. A search looks in the name, the display name and the description. */
export async function searchDefinitions<Kind extends DefinitionKind>(
  services: Dependencies & Needs<'log'>,
  kind: Kind,
  request: PageRequest = {},
): Promise<Page<Shown<Kind>>> {
  const { items, nextCursor } = await pageFrom((hints) => eachDefinition(services, kind, hints), request, {
    keyOf: ({ name }) => name,
    textsOf({ name, entry }) {
      const { clientName, displayName, description }: Document = entry
      return [name, clientName, displayName, description].filter((text) => typeof text === 'string')
    },
  })
  return { items: items.map((item) => shownDefinition(services, item)), nextCursor }
}

/** Replaces an entry. An omitted field goes back to its default, but the secrets stay. */
export const replaceDefinition = <Kind extends DefinitionKind>(
  services: Dependencies,
  target: Target<Kind>,
  document: Document,
) =>
  edit(services, target, document, () => ({ [target.kind === 'clients' ? 'clientId' : 'name']: target.name }))

/** Each field that is named is replaced whole, and null takes it back to its default. The secrets stay. */
export const patchDefinition = <Kind extends DefinitionKind>(
  services: Dependencies,
  target: Target<Kind>,
  fields: Document,
) => edit(services, target, fields, (entry) => entry)

async function edit<Kind extends DefinitionKind>(
  services: Dependencies,
  target: Target<Kind>,
  // A caller may send back what it read, so these read-only fields are ignored.
  { source: _source, revision: _revision, warnings: _warnings, ...given }: Document,
  baseOf: (entry: Entry<Kind>) => Document,
): Promise<Shown<Kind>> {
  const changed = await changeDefinition(services, target, (entry) => {
    const secrets = secretsIn(entry)
    for (const [field, held] of Object.entries(secrets)) {
      if (given[field] !== undefined && !summarises(given[field], held))
        throw new ConfigError([at([field], 'cannot be edited here. Add, rotate or remove a secret instead')])
    }
    const fields = Object.entries({ ...baseOf(entry), ...given, ...secrets })
    return Object.fromEntries(fields.filter(([, value]) => value !== null && value !== undefined))
  })
  return shownDefinition(services, changed)
}

/** `expired` is ignored, because a secret may have expired since the caller read it. */
function summarises(given: unknown, secrets: readonly Secret[]): boolean {
  const canonical = (value: unknown) =>
    JSON.stringify(value, (key, part) => {
      if (key === 'expired') return undefined
      return isPlainObject(part) ? Object.fromEntries(Object.entries(part).sort()) : part
    })
  return canonical(given) === canonical(secrets.map((secret) => summaryOf(secret, 0)))
}

async function changeSecrets<Kind extends KindWithSecrets>(
  services: Dependencies,
  target: Target<Kind>,
  change: (secrets: readonly Secret[], entry: Entry<Kind>) => unknown[],
): Promise<Shown<Kind>> {
  const field = secretFields[target.kind]
  const changed = await changeDefinition(services, target, (entry) => ({
    ...entry,
    [field]: change(secretsIn(entry)[field] ?? [], entry),
  }))
  return shownDefinition(services, changed)
}

/** Returns a new shared secret, this one time only. The older ones work for `overlap` more seconds. */
export async function rotateSecret<Kind extends KindWithSecrets>(
  services: Dependencies,
  target: Target<Kind>,
  overlap: number,
) {
  const [secret, now] = [newSecret(), services.clock()]
  const definition = await changeSecrets(services, target, (secrets, entry) => {
    if ('requireClientSecret' in entry && !entry.requireClientSecret)
      throw new AdminRefusal('read-only', 'This client is public, so it has no secret.')
    return rotated(secrets, secret, now, now + overlap * 1000)
  })
  return { definition, secret }
}

/** `secret` is written as in the config file: a key, a certificate, or a secret that was made elsewhere. */
export const addSecret = <Kind extends KindWithSecrets>(
  services: Dependencies,
  target: Target<Kind>,
  secret: unknown,
) => changeSecrets(services, target, (secrets) => [...secrets, secret])

/** Removes a secret by its index. The revision is required, because indexes shift. */
export const removeSecret = <Kind extends KindWithSecrets>(
  services: Dependencies,
  target: Target<Kind> & { readonly revision: string },
  index: number,
) =>
  changeSecrets(services, target, (secrets) => {
    if (!secrets[index]) throw new AdminRefusal('unknown', 'There is no secret at this place in the list.')
    return secrets.toSpliced(index, 1)
  })
