export const registration = {
  email: 'E-Mail',
  newPassword: 'Neues Passwort',
  passwordHint: 'Mindestens {limit} Zeichen.',
  backToSignIn: 'Zurück zur Anmeldung',
  throttled: 'Es gab gerade zu viele Anfragen. Versuchen Sie es später erneut.',
  register: {
    title: 'Konto erstellen',
    invitedAs: 'Sie wurden als {email} eingeladen.',
    submit: 'Konto erstellen',
    haveAccount: 'Stattdessen anmelden',
  },
  accept: {
    title: 'Einladung annehmen',
    signInFirst:
      'Für {email} gibt es schon ein Konto. Melden Sie sich damit an, und nehmen Sie dann die Einladung an.',
    lead: 'Die Einladung gilt dann für Ihr Konto {email}.',
    submit: 'Annehmen',
    done: 'Sie haben die Einladung angenommen.',
  },
  join: {
    invited: 'Sie können {organization} beitreten.',
    invitedBy: '{inviter} lädt Sie ein, {organization} beizutreten.',
    joinsAs: 'Sie treten mit Ihrem Konto {email} bei.',
    otherAccount: 'Sie sind als {username} angemeldet, aber diese Einladung gilt für jemand anderen.',
    noAccount:
      'Zu {email} gibt es kein Konto, und hier lässt sich keines erstellen. Bitten Sie den Betreiber um eines, und öffnen Sie dann den Link erneut.',
  },
  closed: {
    title: 'Die Registrierung ist geschlossen',
    invite: 'Konten gibt es nur auf Einladung. Wenn Sie eine haben, öffnen Sie den Link darin.',
    closed: 'Hier lassen sich keine neuen Konten erstellen.',
  },
  checkMail: {
    title: 'Sehen Sie in Ihr Postfach',
    registration: 'Wir haben eine Nachricht an {name} gesendet. Darin steht, wie es weitergeht.',
    emailChange:
      'Wir haben eine Nachricht an {name} gesendet. Ihre Adresse ändert sich erst, wenn Sie die neue bestätigen.',
    reset:
      'Falls {name} ein Konto mit E-Mail-Adresse hat, ist ein Link zum Zurücksetzen des Passworts unterwegs.',
    nothingCame: 'Nach einigen Minuten noch nichts da? Prüfen Sie den Spam-Ordner und die Schreibweise.',
  },
  confirm: {
    title: 'Adresse bestätigen',
    lead: 'Damit wird das Konto für {email} erstellt.',
    whyPassword:
      'Sie haben sich in einem anderen Browser registriert oder diesen seitdem geschlossen. Geben Sie das gewählte Passwort ein.',
    submit: 'Bestätigen',
    startAgain: 'Mit einer neuen Registrierung beginnen',
  },
  forgot: {
    title: 'Passwort vergessen?',
    lead: 'Wir senden Ihnen einen Link, mit dem Sie ein neues wählen.',
    submit: 'Link senden',
  },
  reset: {
    title: 'Neues Passwort wählen',
    lead: 'für {username}',
    submit: 'Passwort festlegen',
    doneTitle: 'Ihr Passwort ist festgelegt',
    done: 'Sie wurden überall abgemeldet. Melden Sie sich mit dem neuen Passwort an.',
  },
  changeEmail: {
    title: 'E-Mail-Adresse ändern',
    current: 'Ihre Adresse ist {email}.',
    unconfirmed:
      'Ihre Adresse {email} ist nicht bestätigt. Geben Sie sie zum Bestätigen ein, oder eine andere.',
    none: 'Ihr Konto hat noch keine Adresse.',
    newEmail: 'Neue E-Mail-Adresse',
    submit: 'Link senden',
    signInFirst:
      'Melden Sie sich mit Ihrer alten E-Mail-Adresse oder Ihrem Benutzernamen an. Die neue Adresse gilt erst, wenn Sie sie bestätigt haben.',
    confirmLead: 'Die Adresse von {username} lautet künftig {email}.',
  },
  expired: {
    title: 'Dieser Link gilt nicht mehr',
    lead: 'Er wurde schon benutzt, ist abgelaufen oder wurde nicht vollständig kopiert.',
    invitation: 'Wenn Sie noch kein Konto haben, bitten Sie um eine neue Einladung.',
    organizationInvitation: 'Bitten Sie die Person, die Sie eingeladen hat, um eine neue Einladung.',
    emailChange: 'Er gilt außerdem nur für das Konto, das ihn angefordert hat.',
    again: 'Neuen Link anfordern',
    continueAs: 'Weiter als {username}',
  },

  openLink: 'Link öffnen',
  linkWorksUntil: 'Der Link gilt einmal, bis zum {time}.',
  mails: {
    confirmAddress: {
      subject: 'Bestätigen Sie Ihre Adresse für {site}',
      opening: 'Öffnen Sie diesen Link, um Ihr Konto bei {site} zu erstellen:',
      closing:
        'Wenn Sie sich nicht registriert haben, ignorieren Sie diese Nachricht. Es wurde kein Konto erstellt.',
    },
    addressTaken: {
      subject: 'Sie haben schon ein Konto bei {site}',
      opening:
        'Jemand hat diese Adresse bei {site} eingegeben, wo sie schon zu einem Konto gehört. Wenn Sie das waren, melden Sie sich an, oder wählen Sie hier ein neues Passwort:',
      closing: 'Wenn Sie es nicht waren, ignorieren Sie diese Nachricht. Es wurde nichts geändert.',
    },
    invitation: {
      subject: 'Einladung zu {site}',
      opening: 'Öffnen Sie diesen Link, um Ihr Konto bei {site} zu erstellen:',
      closing: 'Die Einladung gilt nur für Sie. Leiten Sie sie nicht weiter.',
    },
    organizationInvitation: {
      subject: 'Einladung zu {organization} bei {site}',
      opening:
        '{inviter} lädt Sie ein, der Organisation „{organization}“ bei {site} beizutreten. Öffnen Sie dazu diesen Link:',
      closing:
        'Die Einladung gilt nur für Sie. Leiten Sie sie nicht weiter. Falls Sie sie nicht erwartet haben, ignorieren Sie diese Nachricht.',
    },
    certificateExpires: {
      subject: 'Das Single-Sign-on-Zertifikat von {organization} läuft bald ab',
      opening:
        'Das Zertifikat, mit dem der Anbieter von „{organization}“ Personen bei {site} anmeldet, läuft innerhalb von 30 Tagen ab. Lassen Sie den Anbieter ein neues veröffentlichen, und prüfen Sie die Verbindung hier:',
      closing: 'Sie erhalten diese Nachricht einmal, weil Sie Inhaber der Organisation sind.',
    },
    joinOrganization: {
      subject: 'Beitritt zu {organization} bei {site} bestätigen',
      opening: 'Öffnen Sie diesen Link, um der Organisation „{organization}“ bei {site} beizutreten:',
      closing:
        'Falls Sie das nicht angefordert haben, ignorieren Sie diese Nachricht. Es hat sich nichts geändert.',
    },
    resetPassword: {
      subject: 'Passwort für {site} zurücksetzen',
      opening: 'Öffnen Sie diesen Link, um ein neues Passwort für Ihr Konto bei {site} zu wählen:',
      closing:
        'Wenn Sie das nicht angefordert haben, ignorieren Sie diese Nachricht. Ihr Passwort bleibt unverändert.',
    },
    passwordWasReset: {
      subject: 'Ihr Passwort für {site} wurde zurückgesetzt',
      opening:
        'Das Passwort Ihres Kontos bei {site} wurde mit einem Link zurückgesetzt, der an diese Adresse ging.',
      closing:
        'Wenn Sie das nicht waren, sichern Sie dieses Postfach, setzen Sie das Passwort erneut zurück und wenden Sie sich an {site}.',
    },
    passwordWasChanged: {
      subject: 'Ihr Passwort für {site} wurde geändert',
      opening: 'Jemand, der in Ihrem Konto bei {site} angemeldet war, hat ein neues Passwort festgelegt.',
      closing:
        'Wenn Sie das nicht waren, setzen Sie das Passwort jetzt zurück und wenden Sie sich an {site}.',
    },
    factorsWereChanged: {
      subject: 'Ihre Anmeldemethoden für {site} wurden geändert',
      opening:
        'Eine Authenticator-App, ein Passkey oder die Wiederherstellungscodes Ihres Kontos bei {site} wurden geändert.',
      closing:
        'Wenn Sie das nicht waren, setzen Sie Ihr Passwort jetzt zurück und wenden Sie sich an {site}.',
    },
    confirmNewAddress: {
      subject: 'Bestätigen Sie Ihre neue Adresse für {site}',
      opening: 'Öffnen Sie diesen Link, um diese Adresse für Ihr Konto bei {site} zu verwenden:',
      closing:
        'Falls Sie sich anmelden müssen, verwenden Sie Ihre alte Adresse oder Ihren Benutzernamen. Wenn Sie das nicht angefordert haben, ignorieren Sie diese Nachricht.',
    },
    addressChanged: {
      subject: 'Ihre Adresse bei {site} wurde geändert',
      opening: 'Ihr Konto bei {site} hat eine neue E-Mail-Adresse und verwendet diese nicht mehr.',
      closing: 'Wenn Sie das nicht waren, wenden Sie sich sofort an {site}.',
    },
    signInCode: {
      subject: 'Ihr Code zur Anmeldung bei {site}',
      opening:
        'Geben Sie diesen Code auf der Seite ein, auf der Sie ihn angefordert haben, um sich bei {site} anzumelden:',
      closing:
        'Er gilt einmal, für 10 Minuten. Geben Sie ihn an niemanden weiter. Wenn Sie ihn nicht angefordert haben, ignorieren Sie diese Nachricht.',
    },
  },
}
