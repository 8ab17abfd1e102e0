/** Reads the last doc comment in `source`. Its `text` is Markdown, and each of its `examples` is code. */
export function docCommentIn(source) {
  const [, body = ''] = [...source.matchAll(/\/\*\*([\s\S]*?)\*\//g)].at(-1) ?? []
  const [text, ...tags] = body.replace(/^ *\* ?/gm, '').split(/^ *@(?=\w)/m)
  const others = tags.filter((tag) => !tag.startsWith('example')).map(asSentence)
  return {
    text: [text.trim(), ...others].join('\n\n').replace(/\{@link (\w+)\}/g, '`$1`'),
    examples: tags
      .filter((tag) => tag.startsWith('example'))
      .map((tag) => tag.slice('example'.length).trim()),
  }
}

const asSentence = (tag) =>
  tag.trim().replace(/^(\w)(\w*)/, (_, first, rest) => `${first.toUpperCase()}${rest}:`)
