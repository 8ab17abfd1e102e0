import type { DefinitionEntry, UserEntry } from '../core/entries.js'
import { type Report, withSubject } from '../core/findings.js'
import type { ReadOptions } from '../core/options.js'
import type { SourceRecord } from '../core/source-record.js'
import { readEach } from '../definitions/field.js'
import { asEntry } from '../definitions/index.js'
import { isProfiledClient, readApiAuthorization } from './api-authorization.js'
import { type Section, sectionsOf, type UsedSettings } from './sections.js'
import { applySeeding } from './skoruba.js'
import { childOf, childrenOf, fieldOf, placeWithin, plainObject, type Setting } from './tree.js'
import { asUser, readRole, readUser } from './users.js'

export interface SettingsContent {
  readonly records: readonly SourceRecord[]
  readonly roles: readonly DefinitionEntry[]
  readonly users: readonly UserEntry[]
  /** Whether ApiAuthorization loaded a certificate to sign with, which decides its `kid`. */
  readonly hasApiAuthorizationKey: boolean
}

/** The files have their overlays merged. `used` is what C# took values from, which is not reported as unread. */
export function readSettings(
  files: readonly Setting[],
  options: ReadOptions,
  report: Report,
  used: UsedSettings,
): SettingsContent {
  const contents = files.map((file) => readFile(sectionsOf(file, report, used), options, report))
  return {
    records: contents.flatMap(({ records }) => records),
    roles: contents.flatMap(({ roles }) => roles),
    users: contents.flatMap(({ users }) => users),
    hasApiAuthorizationKey: contents.some(({ hasApiAuthorizationKey }) => hasApiAuthorizationKey),
  }
}

const kinds = {
  IdentityResources: 'identityResources',
  ApiScopes: 'apiScopes',
  ApiResources: 'apiResources',
  Clients: 'clients',
} as const

function readFile(sections: readonly Section[], options: ReadOptions, report: Report): SettingsContent {
  const named = (name: string) => sections.filter((section) => section.name === name)
  const fieldsIn = (name: Section['name'], kind: 'roles' | 'users') =>
    named(name).flatMap((section) =>
      entriesOf(section, withSubject(kind, report)).map((entry) => fieldOf(entry, '', report)),
    )

  const version = versionShown(named)
  const records: SourceRecord[] = []
  const profiled: Setting[] = []
  for (const [name, kind] of Object.entries(kinds)) {
    for (const section of named(name)) {
      for (const entry of entriesOf(section, withSubject(kind, report))) {
        if (section.root === 'IdentityServerData') applySeeding(entry, report)
        if (section.root === 'IdentityServer' && kind === 'clients' && isProfiledClient(entry))
          profiled.push(entry)
        else
          records.push({
            kind,
            version,
            value: plainObject(entry),
            placeOf: (path) => placeWithin(entry, path),
          })
      }
    }
  }

  const [resources, identity, key] = ['Resources', 'Identity', 'Key'].map((name) => named(name)[0]?.setting)
  return {
    records: [
      ...records,
      ...readApiAuthorization({ clients: profiled, resources, identity, key }, options, report),
    ],
    roles: readEach(
      fieldsIn('Roles', 'roles').map((role) => asEntry(role, 'roles')),
      'skipped',
      readRole,
    ),
    users: readEach(
      [...fieldsIn('TestUsers', 'users'), ...fieldsIn('Users', 'users')].map(asUser),
      'skipped',
      readUser,
    ),
    hasApiAuthorizationKey: /^(?:file|store)$/i.test(childOf(key, 'Type')?.text ?? ''),
  }
}

function entriesOf({ name, setting }: Section, report: Report): Setting[] {
  if (setting.text) report('skipped', setting.place, `${name}: expected a list. Put its entries in [ ]`)
  return childrenOf(setting).filter((entry) => {
    const hasKeys = entry.children.size > 0
    if (!hasKeys) report('skipped', entry.place, `${name}: expected an entry with keys and values here`)
    return hasKeys
  })
}

const newIn4 = [
  'RequireRequestObject',
  'AllowedIdentityTokenSigningAlgorithms',
  'AllowedAccessTokenSigningAlgorithms',
]

/** Infers the version from the settings' shape. Versions 2 and 3 look the same, so both give 3. */
function versionShown(named: (name: string) => Section[]): SourceRecord['version'] {
  const entries = (name: string) => named(name).flatMap(({ setting }) => childrenOf(setting))
  const scopes = entries('ApiResources').flatMap((resource) => childrenOf(childOf(resource, 'Scopes')))

  const shows3 = scopes.some((scope) => scope.children.size > 0)
  const shows4 =
    entries('ApiScopes').length > 0 ||
    scopes.some((scope) => scope.text) ||
    [...entries('Clients'), ...entries('ApiResources')].some((entry) =>
      newIn4.some((key) => childOf(entry, key)),
    )
  if (shows3 === shows4) return undefined
  return shows4 ? 4 : 3
}
