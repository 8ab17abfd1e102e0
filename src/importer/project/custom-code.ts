import type { Fault } from '../../server/config/formats/source.js'
import { quote } from '../../server/config/problems/problem.js'
import type { SourceText, SyntaxNode } from '../csharp/syntax/node.js'
import { loadParser, type Parsed } from '../csharp/syntax/parse.js'
import { adviceForCall, adviceForOption, adviceForType, providerCalls } from './equivalents.js'
import { identifierOf, usedIdentifier, usedName } from './names.js'
import { maySeed, seedersIn } from './seeders.js'

/** What one C# file does that bears on a move. */
export interface CodeSurvey {
  readonly file: string
  readonly startsServer: boolean
  readonly readsConfigurationStore: boolean
  /** The custom code that it holds, each with what does that job here. */
  readonly notes: readonly Fault[]
}

const startingCalls = ['AddIdentityServer', 'AddIdentityServerBuilder', 'UseIdentityServer']

const lastStep = (path: string) => path.slice(path.lastIndexOf('.') + 1)

/** A project has thousands of files, and only those with one of these words are parsed. */
const anyKnownName = new RegExp(
  String.raw`\b(?:${[
    ...startingCalls,
    ...[adviceForType, adviceForCall, adviceForOption, providerCalls].flatMap((map) =>
      [...map.keys()].map(lastStep),
    ),
  ].join('|')})\b`,
)

/** Looks for the host's own code in a file: classes that extend the server, calls that set it up, and its options. */
export async function surveyCode(source: SourceText): Promise<CodeSurvey> {
  const isOfInterest = anyKnownName.test(source.text) || maySeed(source.text)
  const { root, fault }: Partial<Parsed> = isOfInterest ? (await loadParser())(source) : {}
  const nodes = root?.descendants() ?? []
  const used = new Set(nodes.map(usedName))
  const unsearched = !root &&
    fault && { ...fault, message: `was not searched for custom code, as it ${fault.message}` }

  return {
    file: source.file,
    startsServer: startingCalls.some((call) => used.has(call)),
    readsConfigurationStore: used.has('AddConfigurationStore'),
    notes: unsearched
      ? [unsearched]
      : [...nodes.flatMap(customCodeIn), ...seedersIn(source, nodes)].sort(
          (one, other) => one.line - other.line,
        ),
  }
}

interface CustomCode {
  readonly line: number
  readonly message: string
}

function customCodeIn(node: SyntaxNode): CustomCode[] {
  if (node.type === 'class_declaration' || node.type === 'record_declaration') return customClass(node)
  if (node.type === 'invocation_expression') return customCall(node)
  return node.type === 'assignment_expression' ? customOption(node) : []
}

function customClass(node: SyntaxNode): CustomCode[] {
  const name = node.get('name')
  const bases = node
    .all('base_list')
    .flatMap(({ children }) => children.flatMap((base) => identifierOf(base)?.text ?? []))
  const base = (advice: string | undefined) => bases.find((each) => adviceForType.get(each) === advice)
  return [...new Set(bases.flatMap((each) => adviceForType.get(each) ?? []))].map((advice) => ({
    line: (name ?? node).line,
    message: `custom code: ${name?.text} derives from ${base(advice)}. ${advice}`,
  }))
}

function customCall(node: SyntaxNode): CustomCode[] {
  // A chain of calls starts on an earlier line than its last link.
  const { text: method = '', line = node.line } = usedIdentifier(node) ?? {}
  const advice = adviceForCall.get(method) ?? providerAdvice(method, node)
  return advice ? [{ line, message: `custom code: calls ${method}. ${advice}` }] : []
}

/** Logins are stored under the scheme, so the provider must be given that name. */
function providerAdvice(method: string, call: SyntaxNode): string | undefined {
  const provider = providerCalls.get(method)
  if (!provider) return undefined
  const given = call.get('arguments')?.children.map(({ children }) => children.at(-1)) ?? []
  const [first] = given
  const written = first?.type === 'string_literal' ? first.text.slice(1, -1) : undefined
  const isDefault = given.length === 0 || first?.type === 'lambda_expression'
  const scheme = isDefault ? provider.scheme : written
  const name = scheme ? `the name ${quote(scheme)}` : 'its scheme as the name'
  return `Before the import, add a provider with the type ${provider.type} and ${name}`
}

/** Only the option's name is reported, because its value may be a secret. */
function customOption(node: SyntaxNode): CustomCode[] {
  const left = node.get('left')
  const own = identifierOf(left)?.text
  const path = [`${identifierOf(left?.get('expression'))?.text}.${own}`, own].find((each) =>
    adviceForOption.has(each ?? ''),
  )
  return path ? [{ line: node.line, message: `custom code: sets ${path}. ${adviceForOption.get(path)}` }] : []
}
