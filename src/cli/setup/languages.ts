import type { Command } from 'commander'

export function addLanguages(program: Command) {
  program
    .command('languages')
    .description('translate the pages and mails')
    .command('export')
    .description('print the English texts as JSON, to start a language file from')
    .action(printEnglish)
}

async function printEnglish() {
  const { en } = await import('../../server/platform/i18n/en/index.js')
  const { templatesOf } = await import('../../server/platform/i18n/format/translate.js')
  // Windows PowerShell garbles other characters than ASCII when it sends a program's output to a file.
  const escaped = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
  console.log(JSON.stringify(templatesOf(en), null, 2).replace(/[^\n -~]/g, escaped))
}
