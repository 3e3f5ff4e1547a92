"""Fit attenuation laws to the flatfile, and rank models against it."""

from psha._errors import about, require
from psha.gmpe import published_models
from psha.pipelines.cli import run_script
from psha.pipelines.steps.laws.fits import fits_of
from psha.pipelines.steps.laws.models import find_model, members_of
from psha.pipelines.steps.laws.rankings import rank, weights
from psha.pipelines.steps.laws.selection import Flatfile
from psha.study._console import track
from psha.study._store import Store
from psha.study._study import Study


def run(study: Study, store: Store) -> None:
    flatfile = Flatfile(store.table("flatfile"), store.table("record_measures"))
    for name, settings in track(study.settings.fits.items(), "fits"):
        with about(f"fit '{name}'"):
            require(name not in published_models(), "a published model has that name")
            for law, tables in fits_of(name, settings, flatfile):
                for table, rows in tables.items():
                    store.insert(table, rows.assign(fit=law.name))
    if ranking := study.settings.ranking:
        with about("[ranking]"):
            models = [
                find_model(member, study, store)
                for name in ranking.models or published_models()
                for member in members_of(name, study)
            ]
            scores = rank(ranking, models, flatfile)
        store.insert("gmpe_ranking", scores)
        usual = scores.dropna(subset="usual_inputs")["model"].unique()
        what = "ranked models given usual values for inputs that the records lack"
        store.assume(what, usual, len(usual) / scores["model"].nunique(), "the ranked models")
        store.insert("gmpe_weights", weights(scores, ranking.top))


if __name__ == "__main__":
    run_script(__file__)
