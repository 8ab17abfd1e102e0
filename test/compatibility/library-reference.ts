import { declarationsOf, exportedNames, nodesIn, subpaths, writtenIn } from './declarations.js'
import { docCommentIn } from './doc-comments.js'
import { code, table } from './markdown-table.js'
import { declarationsNamedBy, membersOf } from './members.js'

const exportsOf = (file) =>
  exportedNames(file)
    .toSorted((a, b) => a.localeCompare(b, 'en'))
    .map((name) => ({ name, declarations: declarationsOf(file, name) }))

const exported = () =>
  new Set(subpaths.flatMap(({ file }) => exportsOf(file).flatMap(({ declarations }) => declarations)))

/** One comment is enough for all of a function's overloads. */
export const undocumentedIn = (file) =>
  exportsOf(file)
    .filter(({ declarations }) => !declarations.some(({ above }) => docCommentIn(above).text))
    .map(({ name }) => name)

const fenced = (text) => `\`\`\`ts\n${text}\n\`\`\``

const isType = ({ node }) => /^TS(?:Interface|TypeAlias)Declaration$/.test(node.type)

/** The config is described by a page of its own. An interface is no schema, even if a method of it takes one. */
const isSchema = ({ source, node }) =>
  node.type !== 'TSInterfaceDeclaration' && /\bz\.(?:Zod|input|output|infer)/.test(writtenIn(source, node))

function signatureOf({ source, node }) {
  const head = node.type === 'ClassDeclaration' ? { start: node.start, end: node.body.start } : node
  return writtenIn(source, head)
    .replace(/^ *\/\*\*[\s\S]*?\*\/\n/gm, '')
    .replace(/^declare |[; ]$/g, '')
}

/** The parameters of a function, whether it is declared as one or as a constant. */
const parametersOf = (node) =>
  node.params ?? node.declarations?.[0].id.typeAnnotation?.typeAnnotation.params ?? []

export function libraryReference({ name: subpath, file, browserFile }) {
  const everyExport = exported()
  /** The types that the page mentions and that nothing exports. They are described at its end. */
  const mentioned = new Set()

  function mention(node, place, except = new Set()) {
    for (const part of nodesIn(node)) {
      if (!/^TS(?:TypeReference|ImportType)$/.test(part.type)) continue
      for (const found of declarationsNamedBy(part, place.file))
        if (!everyExport.has(found) && !except.has(found) && !isSchema(found)) mentioned.add(found)
    }
  }

  function tableOf(heading, members) {
    for (const { node, place } of members) mention(node, place)
    const rows = members.map(({ name, type, optional, doc }) => [
      code(name + (optional ? '?' : '')),
      code(type.replaceAll('`', "'")),
      doc.text.replace(/\s*\n\s*/g, ' '),
    ])
    return rows.length > 0 ? [table([heading, 'type', 'meaning'], rows)] : []
  }

  /** An exported type has a section of its own, but the members of any other are listed with the function. */
  function optionTables(declaration, opened) {
    return parametersOf(declaration.node).flatMap(({ name = 'options', typeAnnotation }) => {
      const type = typeAnnotation?.typeAnnotation
      if (!type || declarationsNamedBy(type, declaration.file).some((found) => everyExport.has(found)))
        return []
      return tableOf(`in ${code(name)}`, membersOf(type, declaration, opened))
    })
  }

  function describe(declaration) {
    const { node, above, isOpaque } = declaration
    const { text, examples } = docCommentIn(above)
    if (isOpaque || isSchema(declaration)) return [text, ...examples.map(asExample)]
    const opened = new Set()
    const members = tableOf('member', membersOf(node, declaration, opened))
    const tables = [...members, ...optionTables(declaration, opened)]
    const isListed = members.length > 0 && node.type === 'TSInterfaceDeclaration'
    if (!isListed) mention(node, declaration, opened)
    return [
      ...(isListed ? [] : [fenced(signatureOf(declaration))]),
      text,
      ...examples.map(asExample),
      ...tables,
    ]
  }

  const inBrowsers = browserFile && exportedNames(browserFile)
  function section({ name, declarations }) {
    const onlyInNode =
      inBrowsers && !inBrowsers.includes(name) ? ['This is not in the build for browsers.'] : []
    return [`### ${name}`, ...new Set(declarations.flatMap(describe)), ...onlyInNode]
  }

  const all = exportsOf(file)
  const part = (title, entries) => (entries.length > 0 ? [`## ${title}`, ...entries.flatMap(section)] : [])
  const values = part(
    'Functions and values',
    all.filter(({ declarations }) => !declarations.every(isType)),
  )
  const types = part(
    'Types',
    all.filter(({ declarations }) => declarations.every(isType)),
  )
  // Describing a type can mention more, and a set's loop visits those too.
  const others = []
  for (const declaration of mentioned) others.push([`### ${declaration.name}`, ...describe(declaration)])
  others.sort(([a], [b]) => a.localeCompare(b, 'en'))

  const blocks = [
    `# ${subpath}`,
    `This is everything that you can import from ${code(subpath)}. \`npm run snapshots\` writes this page from the doc comments.`,
    all.map(({ name }) => `[${name}](#${name.toLowerCase()})`).join(' · '),
    ...values,
    ...types,
    ...(others.length > 0 ? ['## Types that are not exported', ...others.flat()] : []),
  ]
  return `${blocks.filter(Boolean).join('\n\n')}\n`
}

const asExample = (example) => `Example:\n\n${fenced(example)}`
