import { existsSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import type { Parser, TreeCursor } from 'web-tree-sitter'
import { type Fault, pasteFault } from '../../../server/config/formats/source.js'
import { megabyte } from '../../../wire/files/read.js'
import { type IsDefined, withoutDirectives } from './directives.js'
import { limits } from './limits.js'
import { misreadingsIn, withMarks } from './misreadings.js'
import { type SourceText, SyntaxNode } from './node.js'

export interface Parsed {
  /** It is missing if the text is past a limit. After a syntax error it holds what could be recovered. */
  readonly root: SyntaxNode | undefined
  /** The limit that was passed, or else the first syntax error. */
  readonly fault: Fault | undefined
}

/** Parses C#, and never throws. Unless `isDefined` says otherwise, no symbol of `#if` is defined. */
export type Parse = (source: SourceText, isDefined?: IsDefined) => Parsed

let loading: Promise<Parse> | undefined

/**
 * The grammar takes 7 MB, so it is loaded when the first C# file is met. The parser is tree-sitter. Its C# grammar is
 * shipped as WebAssembly, together with its MIT licence.
 */
export function loadParser(): Promise<Parse> {
  loading ??= createParser()
  return loading
}

async function createParser(): Promise<Parse> {
  const { Language, Parser } = await import('web-tree-sitter')
  await Parser.init()
  const parser = new Parser().setLanguage(await Language.load(readFileSync(grammarFile())))
  return (source, isDefined = () => false) => parse(parser, source, isDefined)
}

/** The build puts the grammar beside this file, because its package would bring a native addon. Tests run unbuilt. */
function grammarFile(): URL | string {
  const built = new URL('tree-sitter-c_sharp.wasm', import.meta.url)
  if (existsSync(built)) return built
  return createRequire(import.meta.url).resolve('tree-sitter-c-sharp/tree-sitter-c_sharp.wasm')
}

const refused = (message: string, line?: number): Parsed => ({ root: undefined, fault: { message, line } })

/** The parser asks for the text in pieces of this many characters. */
const piece = 1024

/** Mending one misreading may uncover another. */
const passes = 5

function parse(parser: Parser, { file, text: written }: SourceText, isDefined: IsDefined): Parsed {
  if (written.length > limits.fileBytes)
    return refused(`is larger than the limit of ${limits.fileBytes / megabyte} MB for C#`)
  let text = withoutDirectives(written, isDefined)
  for (let pass = 1; ; pass++) {
    const parsed = parseOnce(parser, { file, text })
    const misreadings = parsed.root && !parsed.fault ? misreadingsIn(parsed.root) : []
    if (misreadings.length === 0) return parsed
    if (pass === passes)
      return refused(
        'has an expression that cannot be parsed for certain. Put parentheses in it',
        misreadings[0]?.node.line,
      )
    text = withMarks(text, misreadings)
  }
}

function parseOnce(parser: Parser, source: SourceText): Parsed {
  const { text } = source

  // Some broken texts make the parser try ever more readings, or scan to the end again and again.
  let effort = 5000 + text.length / 8
  function read(index: number): string {
    effort -= 8
    return effort > 0 ? text.slice(index, index + piece) : ''
  }
  const tree = parser.parse(read, null, { progressCallback: () => effort-- <= 0 })
  if (!tree || effort <= 0) {
    tree?.delete()
    parser.reset()
    return refused('is too tangled to parse as C#. Check that it compiles')
  }

  const cursor = tree.walk()
  try {
    const copied = copy(cursor, source)
    return tree.rootNode.hasError && !copied.fault ? { ...copied, fault: { message: notCSharp } } : copied
  } finally {
    cursor.delete()
    tree.delete()
  }
}

const notCSharp = 'is not valid C#. Check that it compiles'
const punctuation = new Set('{}()[],;."')

/** The grammar has `this` as a keyword even where it is an expression. */
const isSelf = (type: string, parent: SyntaxNode | undefined) =>
  type === 'this' && parent?.type !== 'constructor_initializer' && parent?.type !== 'modifier'

/** Copies the tree out of WebAssembly's memory, which nothing would free later. */
function copy(cursor: TreeCursor, source: SourceText): Parsed {
  const parents: SyntaxNode[] = []
  let root: SyntaxNode | undefined
  let fault: Fault | undefined

  for (;;) {
    const type = cursor.nodeType
    const parent = parents.at(-1)
    if (!fault && (type === 'ERROR' || cursor.nodeIsMissing)) {
      const message = pasteFault(source.text, cursor.startIndex) ?? notCSharp
      fault = { line: cursor.startPosition.row + 1, message }
    }
    if (!cursor.nodeIsNamed && !isSelf(type, parent)) {
      if (parent && !punctuation.has(type) && parent.tokens.length < 8)
        parent.tokens = [...parent.tokens, type]
    } else if (type !== 'comment') {
      const { startIndex: start, endIndex: end, currentFieldName, startPosition } = cursor
      const line = startPosition.row + 1
      const node = new SyntaxNode({ type, field: currentFieldName ?? undefined, line, source, start, end })
      parent?.children.push(node)
      root ??= node
      if (cursor.gotoFirstChild()) {
        if (parents.push(node) > limits.nesting)
          return refused(`is nested more than ${limits.nesting} deep`, line)
        continue
      }
    }
    while (!cursor.gotoNextSibling()) {
      if (!cursor.gotoParent()) return { root, fault }
      parents.pop()
    }
  }
}
