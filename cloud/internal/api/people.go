package api

import (
	"fmt"
	"net/http"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/erasure"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

// personOf gives the person in the route's path.
func (s *Server) personOf(c *fiber.Ctx) (registry.Person, error) {
	person, err := s.Registry.Person(s.ctx, callerOf(c).Org, c.Params("id"))
	return person, visible(c, err, "person", person.Setting, person.ID)
}

// personWithStays is a person with the devices that they have had.
type personWithStays struct {
	registry.Person
	Stays []registry.Stay `json:"stays"`
}

func (s *Server) staysOf(c *fiber.Ctx) (p personWithStays, err error) {
	if p.Person, err = s.personOf(c); err == nil {
		p.Stays, err = s.Registry.Stays(s.ctx, callerOf(c).Org, p.ID)
	}
	return p, err
}

func (s *Server) person(c *fiber.Ctx) error {
	person, err := s.staysOf(c)
	return reply(c, person, err)
}

func (s *Server) peopleInView(c *fiber.Ctx) (people []registry.Person, cursor string, err error) {
	caller := callerOf(c)
	return pageOf(c, func(page registry.Page) ([]registry.Person, error) {
		return s.Registry.PeoplePage(s.ctx, caller.Org, page)
	},
		func(p registry.Person) string { return p.ID }, func(p registry.Person) bool { return !caller.Sees(p.Setting, p.ID) })
}

func (s *Server) listPeople(c *fiber.Ctx) error {
	people, cursor, err := s.peopleInView(c)
	return reply(c, withNext(c, fiber.Map{"people": people}, cursor), err)
}

func (s *Server) addPerson(c *fiber.Ctx) error {
	caller, person := callerOf(c), registry.Person{Setting: registry.Home}
	if caller.Role == account.Dispatcher {
		person.Setting = registry.Vehicle
	}
	if err := readBody(c, &person, `{"name": "Resident 1", "setting": "home"}`); err != nil {
		return err
	}
	if person.ID = ""; !caller.Sees(person.Setting, "") {
		return forbidden("a %s cannot add a person with the setting %.32q", caller.Role, person.Setting)
	}
	person, err := s.Registry.SavePerson(s.ctx, caller.Org, person)
	if err != nil {
		return err
	}
	noteFor(c).PersonID = person.ID
	return created(c, person.ID, person)
}

func (s *Server) changePerson(c *fiber.Ctx) error {
	person, err := s.personOf(c)
	if err == nil {
		err = readBody(c, &struct{ Name *string }{&person.Name}, `{"name": "Resident 1"}`)
	}
	if err == nil {
		person, err = s.Registry.SavePerson(s.ctx, callerOf(c).Org, person)
	}
	return reply(c, person, err)
}

func (s *Server) erasePerson(c *fiber.Ctx) error {
	person, err := s.personOf(c)
	if err != nil {
		return err
	}
	unfinished, err := erasure.Eraser{Registry: s.Registry, Series: s.Series, Now: s.Now}.Erase(s.ctx, callerOf(c).Org, person.ID)
	if err != nil || unfinished == nil {
		return noContent(c, orMissing(err, "person"))
	}
	s.Log.Warn("an erasure is not finished, and will be tried again", "person", person.ID, "error", unfinished)
	return c.Status(http.StatusAccepted).JSON(fiber.Map{
		"unfinished": fmt.Sprintf("%s is hidden, but a store has not yet deleted the data; the cloud keeps trying, and its log says why", person.ID),
	})
}
