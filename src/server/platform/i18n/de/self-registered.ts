export const selfRegistered = {
  unverified: 'Diese App ist ungeprüft.',
  allowOnlyIf: 'Erlauben Sie den Zugriff nur, wenn Sie sie gerade selbst gestartet haben und ihr vertrauen.',
  returnsTo: {
    site: 'Ihr Zugriff wird an {target} übergeben.',
    loopback:
      'Ihr Zugriff wird an {target} übergeben, also an diesen Computer. Die Anfrage kann von jedem Programm darauf stammen.',
    scheme: 'Ihr Zugriff wird an die App übergeben, die auf diesem Gerät Links mit {target} öffnet.',
  },
  wants: 'Eine App, die sich {app} nennt, möchte Ihr Konto {user} verwenden.',
  describedAt: 'Die Beschreibung der App stammt von',
  accessTo: 'Die App möchte Zugriff auf',
  ownWords: 'Was die App über sich selbst angibt',
  links: { website: 'Website', terms: 'Nutzungsbedingungen', privacy: 'Datenschutzerklärung' },
  unnamed: 'App ohne Namen',
  unverifiedName: '{app} (ungeprüft)',
}
