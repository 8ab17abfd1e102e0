export const chooser = {
  title: 'Organisation auswählen',
  toContinueTo: 'um als {user} mit {app} fortzufahren',
  toContinue: 'um als {user} fortzufahren',
  search: 'Ihre Organisationen durchsuchen',
  find: 'Suchen',
  noMatch: 'Keine Ihrer Organisationen hat einen solchen Namen.',
  more: 'Weitere Organisationen',
  firstPage: 'Zurück zum Anfang der Liste',
  withoutOne: 'Ohne Organisation fortfahren',
  gone: 'Sie haben keinen Zugang zu dieser Organisation. Wählen Sie eine andere.',
  none: {
    title: 'Sie brauchen eine Organisation',
    lead: '{user} ist in keiner aktiven Organisation Mitglied.',
    askOwner:
      'Um einer beizutreten, bitten Sie deren Inhaber um eine Einladung. Öffnen Sie dann den Link in der E-Mail, die Sie erhalten.',
  },
  create: {
    title: 'Ihre Organisation erstellen',
    heading: 'Organisation erstellen',
    name: 'Name der Organisation',
    hint: 'Sie werden ihr Inhaber und können andere einladen.',
    submit: 'Erstellen und fortfahren',
  },
  join: {
    title: 'Ihrer Organisation beitreten',
    offer: 'Mit Ihrer E-Mail-Adresse können Sie {organization} beitreten.',
    submit: 'Link zum Beitreten senden',
    sent: 'Ein Link ist an {email} unterwegs. Öffnen Sie ihn, um {organization} beizutreten. Falls er nicht zu Ihrer App führt, laden Sie diese Seite neu.',
    sendAgain: 'Neuen Link senden',
    wasSent: 'Ein Link zum Beitreten wurde an Ihre Adresse gesendet.',
  },
  deviceActsIn: 'Die App wird in {organization} handeln.',
}
