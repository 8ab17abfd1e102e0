const blank =
  /(?:[\s\u200b\ufeff]+|\/\/.*|\/\*[\s\S]*?\*\/|```.*|#[ \t]*(?:region|endregion|if|else|endif|define|undef|pragma|nullable)\b.*)/y

const name = String.raw`@?[\p{L}_][\p{L}\d_.]*`
const modifier = '(?:public|internal|private|protected|static|sealed|abstract|partial|file)'
const start = new RegExp(
  [
    String.raw`(?:global\s+)?using\s+(?:static\s+|var\s+)?(?:global::)?${name}\s*[;=]`,
    String.raw`namespace\s+${name}\s*(?:[;{]|/[/*])`,
    String.raw`(?:${modifier}\s+){0,4}(?:class|record|struct|enum|interface)\s+${name}\s*(?:[{:(<]|/[/*])`,
    String.raw`(?:${modifier}\s+){1,4}[\w.<>[\]?, ]{1,200}\s${name}\s*(?:[({=])`,
    String.raw`var\s+${name}\s*=`,
    String.raw`extern\s+alias\s|\[assembly\s*:`,
  ].join('|'),
  'uy',
)

/** Whether a text starts as C# does, after any comments and directives. */
export function isCSharp(head: string): boolean {
  start.lastIndex = 0
  for (blank.lastIndex = 0; blank.test(head); ) start.lastIndex = blank.lastIndex
  return start.test(head)
}
