import { program } from '../../src/cli/program.js'
import { code, table } from './markdown-table.js'

const introduction = `# Command reference

Every command and flag, written from the source by \`npm run snapshots\`. [Commands](../operations/commands.md) has examples and what they
print. \`<name>\` must be given, and \`[name]\` may be. Each command also takes \`--help\`, and \`postern --version\` prints the version.`

const help = program.createHelp()

const nameOf = (command) => (command.parent ? `${nameOf(command.parent)} ${command.name()}` : command.name())

const runnable = (command) => (command.commands.length > 0 ? command.commands.flatMap(runnable) : [command])

function usageOf({ variadic, required }, name) {
  const word = variadic ? `${name}...` : name
  return required ? `<${word}>` : `[${word}]`
}

/** A description's `<word>` would be taken for a tag. */
const prose = (text) => text.replaceAll('<', '&lt;')

function section(command) {
  const words = command.registeredArguments.map((argument) => usageOf(argument, argument.name()))
  const rows = [
    ...command.registeredArguments
      .map((argument, place) => [code(words[place]), prose(help.argumentDescription(argument))])
      .filter(([, meaning]) => meaning),
    ...command.options.map((option) => [
      code(option.flags),
      `${option.mandatory ? 'required: ' : ''}${prose(help.optionDescription(option))}`,
    ]),
  ]
  return [
    `## ${nameOf(command)}`,
    `${code([nameOf(command), ...words].join(' '))}: ${prose(command.description())}.`,
    table(['takes', 'meaning'], rows),
  ].join('\n\n')
}

export const commandReference = () => `${[introduction, ...runnable(program).map(section)].join('\n\n')}\n`
