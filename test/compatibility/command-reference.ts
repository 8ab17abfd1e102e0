import { configOption, jsonOption } from '../../src/cli/core/options.js'
import { program } from '../../src/cli/program.js'
import { code, table } from './markdown-table.js'

/** Most commands take these, so they are described once. */
const commonOptions = [configOption(), jsonOption()]

const introduction = `# Command reference

This page lists every command and flag. [Commands](../operations/commands.md) shows the common jobs. \`npm run snapshots\` writes the page from
the commands' help texts, so make your changes there.`

const legend = `- \`<name>\` must be given, and \`[name]\` may be.
- Each command takes \`--help\`, and \`postern --version\` prints the version.
${commonOptions.map(({ flags, description }) => `- ${code(flags)}: ${description}.`).join('\n')}`

const help = program.createHelp()

const nameOf = (command) => (command.parent ? `${nameOf(command.parent)} ${command.name()}` : command.name())

function usageOf({ variadic, required }, name) {
  const word = variadic ? `${name}...` : name
  return required ? `<${word}>` : `[${word}]`
}

/** Help is plain text, in which Markdown would take `<word>` for a tag and a pair of `~` for a strike. */
const prose = (text) => text.replaceAll('<', '&lt;').replaceAll('~', '\\~')

const isCommon = (option) =>
  commonOptions.some(({ flags, description }) => option.flags === flags && option.description === description)

function sections(command, heading) {
  const words = command.registeredArguments.map((argument) => usageOf(argument, argument.name()))
  const rows = [
    ...command.registeredArguments
      .map((argument, place) => [code(words[place]), prose(help.argumentDescription(argument))])
      .filter(([, meaning]) => meaning),
    ...command.options
      .filter((option) => !isCommon(option))
      .map((option) => [
        code(option.flags),
        `${option.mandatory ? 'required: ' : ''}${prose(help.optionDescription(option))}`,
      ]),
  ]
  const common = command.options.filter(isCommon).map(({ flags }) => `[${flags.replace(/^-\w, /, '')}]`)
  const [summary, ...paragraphs] = prose(command.description()).split('\n\n')
  return [
    `${heading} ${nameOf(command)}`,
    `${code([nameOf(command), ...words, ...common].join(' '))}: ${summary}.`,
    ...paragraphs,
    ...(rows.length > 0 ? [table(['takes', 'meaning'], rows)] : []),
    ...command.commands.flatMap((inner) => sections(inner, `${heading}#`)),
  ]
}

export function commandReference() {
  const contents = program.commands.map((command) => `[${command.name()}](#postern-${command.name()})`)
  const all = program.commands.flatMap((command) => sections(command, '##'))
  return `${[introduction, contents.join(' ·\n'), legend, ...all].join('\n\n')}\n`
}
