import { join } from 'node:path'
import { providerTypes } from '../../../src/server/config/schema/providers.js'
import { secretSchema } from '../../../src/server/config/schema/secret.js'
import { configSchema } from '../../../src/server/config/schema/settings.js'
import { fileReference } from '../../../src/server/config/schema/values.js'
import { projectRoot } from '../../support/cli.js'
import { code, table } from '../markdown-table.js'
import { constantIn } from './comments.js'
import { defaultOf } from './defaults.js'
import { keysOf } from './keys.js'
import { typeOf } from './types.js'

const introduction = `# Config reference

This page lists every key of the config. [Configuration](../operations/configure.md) shows how to write the file. \`npm run snapshots\`
writes the page from the doc comments in \`src/server/config/schema\`, so make your changes there.`

const legend = `- In a key, \`[]\` stands for each item of a list, and \`*\` for a name of your choice.
- A required key is needed only where its parent is given. A key with no default is off or empty, unless its meaning says more.
- A flag is \`true\` or \`false\`. Numbers and flags may also be written as text.
- A date is written as \`2027-06-01\` or \`2027-06-01T12:00:00\`, and is in UTC unless it names a zone.
- A choice with numbers is one of IdentityServer4's enums. Give its name in any letter case, or its number.
- A key of the type "code" can be set only in a JavaScript or TypeScript config, or in \`createServer\`.`

const definitionOf = (file, name) => constantIn(join(projectRoot, 'src/server/config/schema', file), name)

/** Several keys take these, so each is described once, in a section of its own. */
const sharedValues = [
  { title: 'A secret', schema: secretSchema, definition: definitionOf('secret.ts', 'secretSchema') },
  { title: 'A file', schema: fileReference, definition: definitionOf('values.ts', 'fileReference') },
]
const shared = sharedValues.map(({ schema }) => schema)

const rowsOf = (key) => [
  [code(key.path), typeOf(key.schema), defaultOf(key), key.comment.replaceAll('\n\n', ' ')],
  ...key.keys.flatMap(rowsOf),
]

const tableOf = (keys) =>
  keys.length > 0 && table(['key', 'type', 'default', 'meaning'], keys.flatMap(rowsOf))

function summaryOf(key) {
  if (typeOf(key.schema) === 'object') return undefined
  const byDefault = defaultOf(key)
  const type = `Type: ${typeOf(key.schema)}.`
  if (byDefault === 'required') return `${type} Required.`
  return byDefault ? `${type} Default: ${byDefault}.` : type
}

const listed = (names) => names.map(code).join(', ')

const keysOfProviderTypes = `Some keys are only for some types. \`scopes\`, \`authorizationParams\`, \`offlineAccess\` and \`usePkce\` are for the types that
need a \`clientId\`.

${table(
  ['type', 'needs', 'also takes'],
  Object.entries(providerTypes).map(([type, { needs, takes }]) => [
    code(type),
    listed(needs),
    listed(takes.filter((key) => !needs.includes(key))),
  ]),
)}`

const paragraphs = (...parts) => parts.filter(Boolean).join('\n\n')

const keySection = (key) =>
  paragraphs(
    `## ${key.path}`,
    key.comment,
    summaryOf(key),
    key.path === 'providers' && keysOfProviderTypes,
    tableOf(key.keys),
  )

const sharedSection = ({ title, schema, definition }) =>
  paragraphs(`## ${title}`, definition.comment, tableOf(keysOf(schema, definition, shared)))

const linkTo = (title) => `[${title}](#${title.toLowerCase().replaceAll(' ', '-')})`

export function configReference() {
  const keys = keysOf(configSchema, definitionOf('settings.ts', 'configSchema'), shared)
  const titles = [...keys.map(({ path }) => path).sort(), ...sharedValues.map(({ title }) => title)]
  const contents = titles.map(linkTo).join(' ·\n')
  const sections = [...keys.map(keySection), ...sharedValues.map(sharedSection)]
  return `${paragraphs(introduction, contents, legend, ...sections)}\n`
}
