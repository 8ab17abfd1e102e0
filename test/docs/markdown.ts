export interface Example {
  readonly page: string
  /** Where its fence opens. */
  readonly line: number
  readonly language: 'ts' | 'yaml'
  /** Each line stands where it does on the page, so an error's line number is the page's own. */
  readonly lines: readonly string[]
  readonly runs: boolean
  readonly env: Readonly<Record<string, string>>
}

const languages = new Map<string, Example['language']>([
  ['ts', 'ts'],
  ['typescript', 'ts'],
  ['yaml', 'yaml'],
  ['yml', 'yaml'],
])

const block =
  /^(?<comments>(?: *<!--.*-->\n+)*)(?<indent> *)(?<fence>`{3,})(?<tag>\w*).*\n(?<code>[\s\S]*?)^ *\k<fence>$/gm

export function examplesIn(page: string, markdown: string): Example[] {
  const text = markdown.replaceAll('\r\n', '\n')
  const examples: Example[] = []
  for (const match of text.matchAll(block)) {
    const { comments = '', indent = '', tag = '', code = '' } = match.groups ?? {}
    const language = languages.get(tag)
    if (!language || said(comments, 'not config: .+').length > 0) continue

    const line = text.slice(0, match.index + comments.length).split('\n').length
    const continues = said(comments, 'continues').length > 0
    const before = continues ? examples.findLast((example) => example.language === language) : undefined
    const imports = said(comments, 'given: (.+) from ([\\w-]+)').map(
      ([, names, fixture]) => `import { ${names} } from '../fixtures/${fixture}.js';`,
    )
    const env = said(comments, 'env: (\\w+)=(.*)').map(([, name, value]) => [name, value])
    examples.push({
      page,
      line,
      language,
      lines: [
        ...Array.from({ length: line - 1 }, (_, index) => before?.lines[index] ?? ''),
        imports.join(' '),
        ...code.split('\n').map((codeLine) => codeLine.slice(indent.length)),
      ],
      runs: said(comments, 'types only: .+').length === 0 && before?.runs !== false,
      env: { ...before?.env, ...Object.fromEntries(env) },
    })
  }
  return examples
}

function said(comments: string, pattern: string) {
  return [...comments.matchAll(new RegExp(`<!-- ${pattern} -->`, 'g'))]
}
