/** A node of a syntax tree. Types and fields are those of the grammar tree-sitter-c-sharp. Comments are left out. */
export class SyntaxNode {
  readonly type: string
  /** What this node is to its parent, such as `name` or `body`. */
  readonly field: string | undefined
  readonly line: number
  /** The children, without keywords and punctuation. */
  readonly children: SyntaxNode[] = []
  /** The keywords and operators among the children, such as `static` or `+=`. */
  tokens: readonly string[] = noTokens
  readonly source: SourceText
  readonly start: number
  readonly end: number

  constructor(parts: Pick<SyntaxNode, 'type' | 'field' | 'line' | 'source' | 'start' | 'end'>) {
    this.type = parts.type
    this.field = parts.field
    this.line = parts.line
    this.source = parts.source
    this.start = parts.start
    this.end = parts.end
  }

  get text(): string {
    return this.source.text.slice(this.start, this.end)
  }

  get place(): { file: string; line: number } {
    return { file: this.source.file, line: this.line }
  }

  /** Returns the child in the given field. */
  get(field: string): SyntaxNode | undefined {
    return this.children.find((child) => child.field === field)
  }

  /** Returns the children of the given types. */
  all(...types: string[]): SyntaxNode[] {
    return this.children.filter((child) => types.includes(child.type))
  }

  /** Returns this node and everything below it, in the order of the text. */
  descendants(found: SyntaxNode[] = []): SyntaxNode[] {
    found.push(this)
    for (const child of this.children) child.descendants(found)
    return found
  }
}

const noTokens: readonly string[] = []

export interface SourceText {
  /** The name that findings show. */
  readonly file: string
  readonly text: string
}
