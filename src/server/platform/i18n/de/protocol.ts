export const protocol = {
  continue: 'Weiter',
  closeWindow: 'Sie können dieses Fenster schließen.',
  returningToApp: 'Zurück zur App',
  error: {
    ourTitle: 'Etwas ist schiefgegangen',
    ourAdvice: 'Der Fehler liegt bei uns. Versuchen Sie es gleich noch einmal.',
    title: 'Das hat nicht geklappt',
    advice: 'Kehren Sie zur App zurück und versuchen Sie es erneut.',
    passOn: 'Wenn es wieder passiert, geben Sie diese Angaben an den Betreiber weiter.',
    cause: 'Ursache',
    code: 'Fehler',
    request: 'Anfrage',
    tryAgain: 'Erneut versuchen',
    toAccount: 'Zu Ihrem Konto',
    signedInAs: 'Sie sind als {user} angemeldet.',
    notFound: {
      title: 'Seite nicht gefunden',
      advice: 'Unter dieser Adresse gibt es keine Seite. Prüfen Sie sie auf Tippfehler.',
    },
    appUnreachable: {
      title: 'Die App ist nicht erreichbar',
      advice:
        'Wir konnten die Angaben der App nicht von ihrer Website abrufen. Versuchen Sie es gleich noch einmal.',
    },
    signInExpired: {
      title: 'Diese Anmeldung ist abgelaufen',
      advice: 'Die Seite war zu lange geöffnet. Beginnen Sie in der App von vorn.',
    },
    formExpired: {
      title: 'Dieses Formular ist abgelaufen',
      advice:
        'Es wurde nichts geändert. Vielleicht haben Sie sich in einem anderen Tab an- oder abgemeldet, oder Cookies sind blockiert.',
    },
    linkExpired: {
      title: 'Dieser Link gilt nicht mehr',
      advice:
        'Er gilt einmal, für eine Minute. Kehren Sie zur App zurück und folgen Sie dort dem Link erneut.',
    },
    registrationGone: {
      title: 'Diese App ist hier nicht registriert',
      advice:
        'Die Registrierung ist abgelaufen, oder ein Administrator hat sie entfernt oder gesperrt. Wenn Sie der App vertrauen, entfernen Sie dort diese Verbindung und fügen Sie sie erneut hinzu.',
    },
    appNotAccepted: {
      title: 'Diese App ist hier nicht zugelassen',
      advice: 'Ein Administrator hat sie gesperrt oder nicht erlaubt. Ein neuer Versuch hilft nicht.',
    },
    notAllowed: { title: 'Sie haben keinen Zugriff', advice: 'Mit diesem Konto geht es hier nicht weiter.' },
  },
  consent: {
    title: 'Zugriff erlauben?',
    wants: '{app} möchte Ihr Konto {user} verwenden.',
    checkCode: 'Fahren Sie nur fort, wenn ein Gerät vor Ihnen diesen Code zeigt.',
    asksFor: 'Angefragt wird',
    required: 'Erforderlich',
    remember: 'Meine Antwort merken',
    deny: 'Ablehnen',
    allow: 'Erlauben',
    offlineMeans: 'Auch nach dem Abmelden, bis Sie den Zugriff entziehen.',
  },
  scopes: {
    openid: 'Ihre Benutzerkennung',
    profile: 'Ihr Name und Profil',
    email: 'Ihre E-Mail-Adresse',
    phone: 'Ihre Telefonnummer',
    address: 'Ihre Postanschrift',
    offline_access: 'Zugriff in Ihrer Abwesenheit',
    IdentityServerApi: 'Ihr Konto',
    'postern.admin': 'Diesen Server verwalten',
    'postern.users.read': 'Benutzer nachschlagen',
  },
  device: {
    title: 'Gerät verbinden',
    enterCode: 'Geben Sie den Code ein, den Ihr Gerät zeigt.',
    code: 'Code',
    unknown:
      'Der Code ist falsch, verbraucht oder abgelaufen. Prüfen Sie ihn oder beginnen Sie am Gerät von vorn.',
    throttled: 'Es gab zu viele Fehlversuche. Versuchen Sie es in einer Minute erneut.',
    approved: 'Ihr Gerät ist verbunden',
    denied: 'Das Gerät wurde nicht verbunden',
  },
  signOut: {
    question: 'Abmelden?',
    effect: 'Damit wird {user} in diesem Browser von allen Apps abgemeldet.',
    submit: 'Abmelden',
    stay: 'Angemeldet bleiben',
    frame: 'Abmeldung von einer App',
    done: 'Sie sind abgemeldet',
    returnToApp: 'Zurück zur App',
    signInAgain: 'Erneut anmelden',
  },
  checkSession: {
    title: 'Sitzungsprüfung',
    purpose: 'Apps laden diese Seite unsichtbar, um von Ihrer Abmeldung zu erfahren.',
  },
  backTo: 'Zurück zu {app}',
}
