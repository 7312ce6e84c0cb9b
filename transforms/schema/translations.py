"""Headers and codes in Croatian, Hungarian, Estonian, German, French and Persian, in that order.

They are compared without case, accents, spaces or punctuation.
"""


def _words(**by_name: str) -> dict[str, tuple[str, ...]]:
    return {name: tuple(words.split(", ")) for name, words in by_name.items()}


HEADERS = _words(
    unit_id="blok, agregat, jedinica, proizvodna jedinica, blokk, egység, gépegység, gép, plokk, "
    "energiaplokk, agregaat, seade, tootmisüksus, einheit, erzeugungseinheit, kraftwerksblock, "
    "maschine, aggregat, tranche, groupe, unité, واحد, نام واحد, کد واحد, شماره واحد",
    plant="elektrana, erőmű, elektrijaam, jaam, kraftwerk, centrale, نیروگاه, نام نیروگاه",
    capacity_mw="instalirana snaga, nazivna snaga, snaga na pragu, beépített teljesítmény, "
    "beépített teljesítőképesség, névleges teljesítmény, installeeritud võimsus, nimivõimsus, "
    "nennleistung, nettoleistung, nettonennleistung, installierte leistung, puissance installée, "
    "puissance nominale, puissance maximale, ظرفیت, ظرفیت نامی, قدرت نامی, توان نامی",
    technology="gorivo, tehnologija, tüzelőanyag, technológia, kütus, brennstoff, energieträger, "
    "technologie, combustible, filière, سوخت",
    event_type="vrsta, tip, vrsta zastoja, vrsta događaja, típus, esemény típusa, jelleg, liik, "
    "tüüp, sündmuse liik, katkestuse liik, art, typ, ereignisart, ausfallart, störungsart, "
    "nature, type d'arrêt, type d'événement, نوع, نوع خروج, نوع رویداد, نوع حادثه",
    start="početak, početka, od, kezdet, kezdete, kezdés, kezdő, algus, alguse, alates, beginn, "
    "anfang, von, début, du, شروع, آغاز, از",
    end="kraj, kraja, završetak, završetka, do, vég, vége, befejezés, befejező, lõpp, lõpu, kuni, "
    "ende, bis, fin, au, پایان, خاتمه, تا",
    duration_h="trajanje, időtartam, kestus, dauer, ausfalldauer, durée, مدت",
    available_mw="raspoloživa snaga, raspoloživo, rendelkezésre álló teljesítmény, elérhető "
    "teljesítmény, kasutatav võimsus, saadaolev võimsus, verfügbare leistung, verfügbar, "
    "restleistung, puissance disponible, disponible, توان در دسترس, قابلیت تولید",
    lost_mw="neraspoloživa snaga, smanjenje snage, izgubljena snaga, kiesett teljesítmény, kieső "
    "teljesítmény, võimsuse vähenemine, nichtverfügbare leistung, ausfallleistung, "
    "leistungsminderung, puissance indisponible, puissance perdue, کاهش توان, میزان محدودیت",
    cause_code="uzrok, šifra uzroka, ok, okkód, põhjus, ursache, cause, علت",
    description="opis, napomena, leírás, megjegyzés, kirjeldus, märkus, beschreibung, bemerkung, "
    "commentaire, شرح, توضیحات",
    period_start="početak, početka, od, kezdet, kezdete, algus, alguse, beginn, von, début, شروع",
    period_end="kraj, kraja, do, vég, vége, lõpp, lõpu, ende, bis, fin, پایان",
    service_h="sati rada, sati pogona, üzemóra, üzemidő, töötunnid, betriebsstunden, "
    "betriebszeit, heures de marche, heures de fonctionnement, ساعات کارکرد, ساعت کارکرد",
    available_h="sati raspoloživosti, rendelkezésre állási idő, verfügbarkeitszeit, "
    "heures de disponibilité, ساعات آمادگی",
    reserve_shutdown_h="sati rezerve, tartalékidő, reservitunnid, bereitschaftszeit, "
    "reservestunden, bereitschaftsstunden, "
    "heures de réserve, ساعات ذخیره",
    forced_outage_h="sati kvara, üzemzavari idő, avariitunnid, störungsstunden, "
    "nichtverfügbarkeit ungeplant, ungeplante nichtverfügbarkeit, ausfallstunden, "
    "heures d'arrêt fortuit, ساعات خروج اضطراری",
    planned_outage_h="sati remonta, tervezett karbantartási idő, plaanilise remondi tunnid, "
    "nichtverfügbarkeit geplant, geplante nichtverfügbarkeit, "
    "revisionsstunden, heures d'arrêt programmé, ساعات خروج برنامه‌ریزی شده",
    forced_outages="broj kvarova, üzemzavarok száma, rikete arv, anzahl störungen, "
    "nombre d'arrêts fortuits, تعداد خروج اضطراری",
    actual_starts="broj pokretanja, broj startova, indítások száma, käivituste arv, "
    "anzahl starts, démarrages, nombre de démarrages, تعداد راه‌اندازی",
    net_generation_mwh="proizvodnja, termelés, toodang, nettoerzeugung, production nette, تولید",
    temperature_c="temperatura, hőmérséklet, temperatuur, õhutemperatuur, temperatur, "
    "lufttemperatur, دما",
    inflow_m3s="dotok, protok, vízhozam, hozzáfolyás, vooluhulk, juurdevool, zufluss, abfluss, "
    "durchfluss, débit, apport, دبی, آورد",
    output_mw="proizvodnja, snaga, termelés, teljesítmény, toodang, võimsus, erzeugung, "
    "einspeisung, leistung, puissance, تولید, توان",
    wind_speed_ms="brzina vjetra, szélsebesség, tuule kiirus, windgeschwindigkeit, "
    "vitesse du vent, سرعت باد",
    load_mw="opterećenje, potrošnja, terhelés, rendszerterhelés, fogyasztás, tarbimine, koormus, "
    "last, netzlast, verbrauch, consommation, charge, بار, مصرف",
    heat_mw="toplina, hőteljesítmény, soojus, wärme, wärmeleistung, chaleur, حرارت",
)

EVENT_WORDS = _words(
    forced="kvar, prisilni zastoj, neplanirani zastoj, neplanirano, neplanirani, üzemzavar, "
    "kényszerkiesés, kényszerleállás, meghibásodás, nem tervezett, rike, avarii, avariiline, "
    "avariiremont, avariiline katkestus, plaaniväline, störung, ausfall, ungeplant, zwangsausfall, "
    "außerplanmäßig, fortuite, fortuit, arrêt fortuit, avarie, panne, اضطراری, خروج اضطراری, خرابی",
    maintenance="održavanje, karbantartás, hooldus, wartung, instandhaltung, entretien, نگهداری",
    planned="remont, planirani zastoj, planirano, planirani, godišnji remont, tervezett, "
    "tervezett karbantartás, tervszerű karbantartás, tervezett leállás, nagyjavítás, plaaniline, "
    "plaaniline remont, plaaniline hooldus, plaaniline katkestus, kapitaalremont, geplant, "
    "planmäßig, revision, planifiée, planifié, programmé, programmée, arrêt programmé, "
    "برنامه‌ریزی شده, خروج برنامه‌ریزی شده, تعمیرات اساسی, تعمیرات دوره‌ای",
    U1="ispad, védelmi kiesés, väljalülitumine, schnellschluss, déclenchement, تریپ",
    SF="neuspjeli start, neuspješno pokretanje, sikertelen indítás, ebaõnnestunud käivitus, "
    "fehlstart, startversagen, échec de démarrage, راه‌اندازی ناموفق, استارت ناموفق",
    D1="ograničenje snage, smanjenje snage, teljesítménykorlátozás, võimsuse piirang, "
    "leistungseinschränkung, teilausfall, baisse de puissance, محدودیت تولید",
    RS="rezerva, hladna rezerva, tartalék, hidegtartalék, reserv, külmreserv, bereitschaft, "
    "kaltreserve, arrêt en réserve, ذخیره, ذخیره سرد",
    HR="topla rezerva, melegtartalék, kuumreserv, warmreserve, réserve chaude, ذخیره گرم",
    PU="crpljenje, pumpanje, szivattyúzás, pumpamine, pumpbetrieb, pompage, پمپاژ",
)

# The words that say which part of a time a column holds. These lists begin with English.
TIME_PARTS = _words(
    year="year, yr, yyyy, godina, év, aasta, jahr, année, سال",
    quarter="quarter, qtr, kvartal, tromjesečje, negyedév, quartal, trimestre",
    month="month, mon, mo, mjesec, hónap, hó, kuu, monat, mois, ماه",
    day="day, dd, dy, day of month, dan, nap, päev, tag, jour, روز",
    date="date, datum, dátuma, kuupäev, تاریخ",
    hour="hour, hr, hh, he, hour ending, hour beginning, hour of day, sat, óra, tund, stunde, "
    "heure, ساعت",
    minute="minute, minuta, perc, minut, دقیقه",
    time="time, clock, vrijeme, idő, ideje, időpont, időpontja, kellaaeg, kell, aeg, uhrzeit, "
    "zeitpunkt, zeit, زمان",
    period="period, interval, settlement period, trading period, razdoblje, időszak, periood, "
    "zeitraum, période, دوره",
)

MONTHS = tuple(
    names.split()
    for names in (
        "january february march april may june july august september october november december",
        "siječanj veljača ožujak travanj svibanj lipanj srpanj kolovoz rujan listopad studeni "
        "prosinac",
        "siječnja veljače ožujka travnja svibnja lipnja srpnja kolovoza rujna listopada studenoga "
        "prosinca",
        "január február március április május június július augusztus szeptember október november "
        "december",
        "jaanuar veebruar märts aprill mai juuni juuli august september oktoober november "
        "detsember",
        "januar februar märz april mai juni juli august september oktober november dezember",
        "jänner feber mrz april mai juni juli august september oktober november dezember",
        "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    )
)
SOLAR_HIJRI_MONTHS = (
    *("فروردین", "اردیبهشت", "خرداد", "تیر", "مرداد", "شهریور"),
    *("مهر", "آبان", "آذر", "دی", "بهمن", "اسفند"),
)
