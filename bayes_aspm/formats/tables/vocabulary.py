"""The words that headers use, in the languages that fisheries data most often come in."""

import re
import unicodedata
from collections.abc import Iterable

_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ð": "d", "þ": "th", "ł": "l", "\u0131": "i"})
# As in "cpuese" and "logsd", and SPiCT's "obsC".
_JOINED = re.compile(r"\b(cpue|index|survey|catch|biomass|log|ln)(se|cv|sd)\b|\b(se|cv|sd|log|ln)(cpue|index|catch)\b")
# A division such as 3LN or 4T is one word, and holds no log or tonnes.
_WORD = re.compile(r"(?<![\da-z.])\d[a-z]{1,4}(?![a-z])|[a-z]+|[^\W\d_a-z]+|\d+(?:\.\d+)?|[%/€$£]")
_SPICT = {"obsc": "catch", "obsi": "index", "obse": "effort"}


def plain(text: str) -> str:
    """In lower case, and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_LETTERS))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def words_of(header: str) -> list[str]:
    """ "SurveyA_CV%" is survey, a, cv and %."""
    header = re.sub(r"(?i)^obs[_.]?([cie])(?![a-z])", lambda found: _SPICT[f"obs{found[1].lower()}"], header)
    header = re.sub(r"(?i)\b([a-z])\.([a-z])\b", r"\1\2", header)
    spaced = plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))
    words = " ".join(_WORD.findall(spaced))
    return _JOINED.sub(lambda found: " ".join(filter(None, found.groups())), words).split()


class Words:
    """A star stands for any letters, as compound words and scripts without spaces need."""

    def __init__(self, *lists: str) -> None:
        self._pattern = re.compile(
            "|".join(re.escape(plain(word)) for word in " ".join(lists).split()).replace(r"\*", ".*")
        )

    def __contains__(self, word: str) -> bool:
        return bool(self._pattern.fullmatch(word))

    def among(self, words: Iterable[str]) -> bool:
        return any(word in self for word in words)


YEAR = Words(
    "year years yr yrs yy yyyy *year ano anos anio anyo any annee annees an jahr *jahr jaar anno anni ar aar vuosi rok",
    "год рік yil tahun ετος *年* 년* 연도 سنة السنة",
)
# These head the years only if their cells are years.
PERIOD = Words("time* date* fecha data datum season saison temporada campana campagne safra period* periode y t")
MONTH = Words("month months mon mth mes mois monat maand mese maned manad kuukausi miesiac месяц ay bulan 月 月份 월")
QUARTER = Words("quarter quarters qtr quart trimestre trim quartal kvartal kwartaal kwartal квартал 四半期 季度 분기")
TIMING = Words("timing time doy yday julian dayofyear date fecha datum")

CATCH = Words(
    "*catch* landing* landed yield* removal* harvest harvests captur* cattur* prise prises debarq* desembar* descarga*",
    "sbarc* sbarchi fang fange fangmenge* gesamtfang *fangst* *vangst* anland* aanvoer landinger landningar",
    "*afli saalis polow* улов* вылов* tangkapan *漁獲* *渔获* *水揚* *捕捞量* *어획* المصيد",
)
DISCARDS = Words("discard* bycatch descart* rejet* rejeic* scart* ruckw* utkast udsmid teruggooi")
# With "per", a slash or a unit of effort, a catch is a rate.
RATE = Words("*cpue* *lpue* *npue* *wpue* pue cpua rate rates rendimiento* rendement* density densid* densit* swept")
PER = Words("per por par pro pr /")
INDEX = Words(
    "*index* indices indice* indici indeks* idx biomas* ssb tsb abundan* abondan* abbondan*",
    "индекс* *指数* *指標* *지수* *資源量*",
)
SURVEY = Words(
    "*survey* campana campanas campanha* campagne* crucero* cruzeiro* releve* tokt* acoustic* acustic* *調査*"
)
EFFORT = Words("*effort* esfuerzo* esforco* sforzo *aufwand* *innsats* indsats* inspanning усили* upaya *努力* *노력*")
EFFORT_UNIT = Words(
    "hours hour hrs hr h horas heures stunden days day dias jours tage giorni dager hooks anzuelos hamecons anzois",
    "trips trip mareas marees viagens sorties kwdays kwd seadays nights",
)

TOW = Words("tow haul set lance trait hol hook boat vessel")

CV = Words("cv cvs rse pse variationskoef* variasjonskoef* variation variacion variacao *変動係数* *变异系数*")
SE = Words(
    "se ses sd sds sem stderr* stdev stddev sigma error errors err erreur erro errore *fehler deviation dev desvia*",
    "desvio ecart *abweichung *avvik *feil ошибк* uncertainty incertid* incertitude",
    "*標準誤差* *標準偏差* *标准差* *标准误*",
)
VARIANCE = Words("var variance varianza variancia varianz varians")
# These are errors in some languages, and countries or areas in others.
ERROR_OR_PLACE = Words("ep dp ee de et sx moe 2se 2sd")
# It stands for "standardised" too.
STD = Words("std stand standard")
LOWER = Words(
    "lower low lo lwr lcl lci lcb lowci lowerci cilow* min minimum inf inferior* inferieur* baja bajo basse",
    "bas baixa baixo untere* nedre 2.5 025 0.025 *下限*",
)
UPPER = Words(
    "upper high hi upr upp ucl uci ucb ub ul highci upperci ciup* cihi* max maximum sup superior* superieur* alta alto",
    "haute haut obere* ovre 97.5 975 0.975 *上限*",
)
INTERVAL = Words("ci ic cl ki conf confidence confianza confiance interval* limit* lim bound* borne grenze q p x l u")
PERCENT = Words("% pct percent* perc porcent* pourcent* prozent")
LOG = Words("log ln")

# Never a catch or an index, whatever stands beside them.
OTHER = Words(
    "*tac tacs tacc *quota* cuota* *quote *kvot* advice advised abc acl ofl tpa price* precio* prix preis* prezzo",
    "preco revenue* temp temperatur* sst salinity salinidad depth profund* profond* tiefe",
    "latitud* longitude nao oxygen fitted predicted pred residual* resid stdevfac* dtc dte fbar",
    "fmsy bmsy msy mortality unnamed decade decada cumul* acumul* accumul* kumul* coverage",
    "*квота* *配额* *漁獲可能量* *水温*",
)
# Not a catch or an index when they stand alone, but fleets and surveys are named with them too.
OTHER_IF_ALONE = Words(
    "vessel* boats ships barcos buques embarca* navires bateaux *schiffe *boote fartoy* bater barche navi schepen",
    "licen* permits fishers fishermen pescadores pecheurs *隻数* *船数* tow tows haul hauls lances traits hols sets",
    "station* estacion* sample* size muestra* strata stratum estratos length lengths talla* taille age ages id row",
    "code flag note* comment* remark* source f q m n rank lat lon fraction proportion share ratio factor",
)
VALUE = Words("value values valor valeur valore wert verdi waarde")
FLEET = Words(
    "*trawl* *line* ll *net nets *seine* ps bb pot pots trap* troll* dredge* harpoon* gear* fleet* fishery fisheries",
    "commercial recreational rec sport* charter headboat artisan* industri* subsistence foreign domestic other others",
    "unallocated unreported misreported illegal iuu customary research bms inshore offshore arrastre palangre cerco",
    "chalut* senne filet*",
)
TOTAL = Words(
    "total* tot sum suma soma somme summe gesamt* totaal totalt sumtotal all *合計* *合计* 計 всего итого 합계"
)
ALTERNATIVE = Words(
    "alt alternat* scenario* scen escenario* cenario* szenario base baseline best run version v old new revised",
    "updated update previous original corrected adjusted reconstruct* sensitivity case option hypothesis",
    "mid medium dead live",
)
SOURCE = Words("official* oficial* officiel* reported estimate* estimad* ices wg acom fao statlant ram logbook*")
STANDARDISED = Words("standardi* estandari* glm gam glmm vast scaled normali* smooth* 標準化 标准化 표준화")
ABUNDANCE = Words("abundan* abondan* abbondan* npue")
UNSTANDARDISED = Words("nominal raw unstandardi* bruta brute ノミナル 名目 名义")
AVERAGE = Words("mean average avg combined composite joint media promedio moyenne mittel*")

# By the word that a message uses.
UNITS = {
    "t": Words("t mt ton tons tonne tonnes tonelada* tonnen tonn tonnellate"),
    "kt": Words("kt kton* kiloton*"),
    "kg": Words("kg kgs kilo kilos kilogram*"),
    "pounds": Words("lb lbs pounds"),
    "thousand pounds": Words("klb klbs"),
    "numbers": Words(
        "numbers number num nos fish knum kfish individuals individuos pieces thousand thousands million millions"
    ),
}
CURRENCY = Words("usd eur euro euros nok dkk sek gbp cad aud nzd dollars yen € $ £")
ALLOWANCE = Words("limit allowable admisible")
LANDINGS = Words("land* debarq* desembar* anland* sbarc* aanvoer")
FILLER = Words(
    "the of in at by for and de del des du da di la le el en der nb nr no nombre numero anzahl antall count mean",
    "median average avg annual fishing pesca peche agreed value values val obs observed estimate est data coef*",
    "typ* estandar padrao tipica tipico relative scale natural active sea standard fished",
)

# What a column of names may tell apart.
SERIES = Words(
    "series serie name nombre nom survey fleet flota flottille frota flotte index indice gear arte engin variable",
)
PLACES = Words("area zone zona region division subarea stratum country pais pays land flag season seas")
NOT_TO_ADD = Words(
    "species sp especie espece art recurso taxon stock scenario escenario run model version source assessment"
)

UNIT = Words("unit units unidad* unite* einheit enhet measure")
# FAO's codes for the tunas and billfishes, whose catches are often tabled side by side.
SPECIES_CODES = Words("alb bet bft pbf sbf skj yft swo bum mls whm sai")
# A column that is so named may be part of another, or not be dead.
PART = Words("which dont herav heraf varav davon waarvan cuales alive released")
RECRUITS = Words("recruit* reclut* recrut* rekrut* yoy larv*")

MONTH_NAMES = [
    Words(names)
    for names in (
        "jan januar* janvier janv janeiro ene enero gen gennaio",
        "feb februar* fev fevr* fevereiro febrero febbraio",
        "mar march mars marz marzo marco maart marts",
        "apr april* abr abril avr avril",
        "may mai mayo maio mei mag maggio maj",
        "jun june juin juni junio junho giu giugno",
        "jul july juil* juli julio julho lug luglio",
        "aug august* ago agosto aou aout",
        "sep sept* set setembro settembre",
        "oct octo* octubre okt* out outubro ott ottobre",
        "nov novem* noviembre",
        "dec decem* dic diciembre dicembre dez dezemb* des desember",
    )
]
