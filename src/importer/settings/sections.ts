import { didYouMean } from '../../server/config/problems/nearest.js'
import { formatPath } from '../../server/config/problems/problem.js'
import type { Report } from '../core/findings.js'
import { isSameKey } from '../definitions/field.js'
import { childOf, childrenOf, type Setting } from './tree.js'

/** The lists that are read. The keys identify a list's entries inside a section with an unknown name. */
const lists = {
  Clients: ['ClientId', 'AllowedGrantTypes'],
  IdentityResources: ['Name'],
  ApiScopes: ['Name'],
  ApiResources: ['Name'],
  TestUsers: ['Username'],
  Users: ['Username', 'SubjectId'],
} as const

type ListName = keyof typeof lists
const listNames = Object.keys(lists) as ListName[]

/** The root sections of ApiAuthorization and Skoruba, and what is read in each besides the lists. */
const roots = {
  IdentityServer: ['Resources', 'Identity', 'Key'],
  IdentityServerData: [],
  IdentityData: ['Roles'],
} as const

type RootName = keyof typeof roots
const rootNames = Object.keys(roots) as RootName[]

export interface Section {
  readonly name: ListName | (typeof roots)[RootName][number]
  readonly root: RootName | undefined
  readonly setting: Setting
}

/** What C# code has done with the settings. */
export interface UsedSettings {
  /** The values that it has read, with the sections around them. */
  readonly read: ReadonlySet<Setting>
  /** The lists that it has made entries of. It may have changed those, so they are not read a second time. */
  readonly taken: ReadonlySet<Setting>
}

/** Advice for the host's settings that are not imported. */
const hints = new Map([
  ['connectionstrings', 'To import a database, name it as well'],
  ['issueruri', 'Put it in the config as issuer, or as tokens.issuerName if it is not the public URL'],
  ['emitstaticaudienceclaim', 'The config has tokens.emitStaticAudienceClaim'],
  ['emitlegacyresourceaudienceclaim', 'The config has tokens.emitStaticAudienceClaim'],
  ['emitscopesasspacedelimitedstringinjwt', 'The config has tokens.scopeFormat'],
])

/** Finds IdentityServer4's sections in a settings file, and reports the others. */
export function sectionsOf(file: Setting, report: Report, used: UsedSettings): Section[] {
  function* search(parent: Setting, path: readonly string[], root?: RootName): Iterable<Section> {
    const expected = [...listNames, ...(root ? roots[root] : [])]
    for (const setting of childrenOf(parent)) {
      if (used.taken.has(setting)) continue
      const name = expected.find((name) => isSameKey(name, setting.key))
      const inner = rootNames.find((name) => isSameKey(name, setting.key))
      const here = [...path, setting.key]

      // Code may keep its own values under a name such as Clients.
      const isList = used.read.has(setting)
        ? isMarkedList(setting)
        : root || path.length === 0 || isMarkedList(setting)
      if (name && isList) yield { name, root, setting }
      else if (inner || holdsList(setting)) yield* search(setting, here, inner)
      else if (!used.read.has(setting)) {
        const hint =
          hints.get(setting.key.toLowerCase()) ?? didYouMean(setting.key, [...expected, ...rootNames])
        report('note', setting.place, `${formatPath(here)}: is not read${hint ? `. ${hint}` : ''}`)
      }
    }
  }

  // A file may also be a single list, such as a serialised array of clients.
  const bare = childOf(file, '0') && (['Clients', 'TestUsers'] as const).find((name) => hasMarks(file, name))
  const sections = bare ? [{ name: bare, root: undefined, setting: file }] : [...search(file, [])]
  if (sections.length === 0 && !used.read.has(file))
    report('note', file.place, 'holds no clients, scopes, resources or users')
  return sections
}

/** Whether a file that nobody has named is evidently settings, and not an app's own list of users or resources. */
export function holdsEntries(file: Setting): boolean {
  const isEvident = ({ name, root, setting }: Section) =>
    root !== undefined || listNames.some((list) => list === name && hasMarks(setting, list))
  return sectionsOf(file, () => {}, { read: new Set(), taken: new Set() }).some(isEvident)
}

const hasMarks = (list: Setting, name: ListName) =>
  childrenOf(list).some((entry) => lists[name].every((key) => childOf(entry, key)))

const isMarkedList = (setting: Setting) =>
  listNames.some((name) => isSameKey(name, setting.key) && hasMarks(setting, name))

const holdsList = (setting: Setting): boolean =>
  childrenOf(setting).some((child) => isMarkedList(child) || holdsList(child))
