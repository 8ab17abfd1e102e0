import type { SyntaxNode } from '../csharp/syntax/node.js'

/** Returns the last identifier of a name such as `A.B<T>` or `a?.B`. */
export function identifierOf(node: SyntaxNode | undefined): SyntaxNode | undefined {
  if (!node || node.type === 'identifier') return node
  if (node.type === 'conditional_access_expression') return identifierOf(node.children.at(-1))
  const isWrapped = node.type === 'generic_name' || node.type === 'primary_constructor_base_type'
  return identifierOf(isWrapped ? node.children[0] : node.get('name'))
}

/** Returns the name of the method that `node` calls, or of the class that it constructs. */
export const usedName = (node: SyntaxNode): string => usedIdentifier(node)?.text ?? ''

export function usedIdentifier(node: SyntaxNode): SyntaxNode | undefined {
  if (node.type === 'invocation_expression') return identifierOf(node.get('function'))
  return node.type === 'object_creation_expression' ? identifierOf(node.get('type')) : undefined
}
