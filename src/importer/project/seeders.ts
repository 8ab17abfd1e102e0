import type { SourceText, SyntaxNode } from '../csharp/syntax/node.js'
import { identifierOf, usedName } from './names.js'

// Seeders that write rows through a library. What they make is not read from code, so the report says where it is.

const mayMakeUsers = (text: string) =>
  /user_?(?:manager|mgr)|passwordhasher/i.test(text) && /\b(?:CreateAsync|HashPassword)\b/.test(text)

const isAbpSeeder = (text: string) =>
  /\bIDataSeedContributor\b/.test(text) && /\bVolo\.Abp\.IdentityServer\b/.test(text)

/** Whether a file is worth parsing for seeders, going by its text alone. */
export const maySeed = (text: string): boolean => mayMakeUsers(text) || isAbpSeeder(text)

export function seedersIn(
  { text }: SourceText,
  nodes: readonly SyntaxNode[],
): { line: number; message: string }[] {
  const users = mayMakeUsers(text) && nodes.some(showsSeeding) ? nodes.filter(makesUser) : []
  const contributors = isAbpSeeder(text) ? nodes.filter(isContributor) : []
  const unread = 'not read from code. Import the database that it wrote to'
  return [
    ...users.map(({ line }) => ({ line, message: `a seeder creates a user here, who is ${unread}` })),
    ...contributors.map(({ line }) => ({
      line,
      message: `ABP's seeder makes clients and scopes, which are ${unread}`,
    })),
  ]
}

const isContributor = (node: SyntaxNode) =>
  node.type === 'base_list' &&
  node.children.some((base) => identifierOf(base)?.text === 'IDataSeedContributor')

function makesUser(node: SyntaxNode): boolean {
  if (node.type !== 'invocation_expression') return false
  const method = usedName(node)
  // A seeder makes its roles with `CreateAsync` too.
  const receiver = node.get('function')?.get('expression')?.text ?? ''
  return method === 'HashPassword' || (method === 'CreateAsync' && !/role/i.test(receiver))
}

/** A registration page makes users too, but has no such name, and writes out no username or password. */
function showsSeeding(node: SyntaxNode): boolean {
  const isLiteral = (value: SyntaxNode | undefined) => value?.type.endsWith('string_literal') === true
  if (node.type === 'class_declaration' || node.type === 'method_declaration')
    return /seed|initiali[sz]er/i.test(node.get('name')?.text ?? '')
  if (node.type === 'assignment_expression')
    return identifierOf(node.get('left'))?.text === 'UserName' && isLiteral(node.get('right'))
  return makesUser(node) && isLiteral(node.get('arguments')?.children[1]?.children.at(-1))
}
